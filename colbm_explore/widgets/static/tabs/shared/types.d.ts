/** How a long analysis stands. long_job.py builds it. */
interface Job {
  state: "idle" | "running" | "done" | "stopped" | "failed";
  done: number;
  total: number;
  failure: string;
}

// Some hosts, such as Colab, drop what the kernel sends while it is idle. There the page asks for it.

const PUSH_DUE_MS = 1100;
const [SHORTEST_MS, LONGEST_MS] = [40, 1000];
const LOST_AFTER_MS = 10_000;

export class Poller {
  /** @type {"unknown" | "polling" | "off"} */
  #state = "unknown";
  #pause = SHORTEST_MS;
  #wake = () => {};

  /** @param {(kind: string) => Promise<unknown>} request */
  constructor(request) {
    this.request = request;
  }

  /** The kernel has answered the greeting, and will push a probe once it is idle. */
  startUnlessPushed() {
    setTimeout(() => this.start(), PUSH_DUE_MS);
  }

  async start() {
    if (this.#state === "unknown") this.#state = "polling";
    while (this.#state === "polling") {
      this.#pause = Math.min(1.3 * this.#pause, LONGEST_MS);
      await new Promise((resume) => {
        this.request("poll").then(resume, resume);
        setTimeout(resume, LOST_AFTER_MS);
      });
      await new Promise((resume) => {
        setTimeout(resume, this.#pause);
        this.#wake = () => setTimeout(resume, SHORTEST_MS);
      });
    }
  }

  /** Something has happened, so more is likely to follow. */
  hurry() {
    this.#pause = SHORTEST_MS;
    if (this.#state === "polling") this.#wake();
  }

  /** The probe has arrived. */
  stop() {
    if (this.#state === "polling") this.request("push");
    this.close();
  }

  close() {
    this.#state = "off";
  }
}

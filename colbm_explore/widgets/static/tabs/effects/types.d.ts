interface Topics {
  permutations?: { running: boolean; done: number; total: number } | null;
}

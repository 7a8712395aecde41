interface Topics {
  map?: { g: number; d: number; cells: [number, number, number][]; state: string } | null;
}

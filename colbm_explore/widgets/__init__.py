"""The explorer: background fits in the kernel, drawn by the ES modules in static/."""

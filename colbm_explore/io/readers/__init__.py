"""One reader for each format. Each gives samples, markers and chunks of uncoded calls."""

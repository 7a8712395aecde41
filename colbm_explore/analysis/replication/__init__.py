"""Whether disjoint halves of the columns give the same row groups."""

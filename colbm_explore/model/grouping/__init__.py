"""Row groups from the matrix alone: the columns that count, the climb, and its starts."""

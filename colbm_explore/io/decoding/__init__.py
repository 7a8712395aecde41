"""From bytes to cells: compressions, encodings, workbooks, and the grid that holds a table."""

"""What surrounds the matrix and the tabs: the connection, the header's facts and advice, the kept work."""

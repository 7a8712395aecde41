"""What finds a table's header, its direction, its IDs and what its cells mean."""

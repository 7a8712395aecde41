"""Finding a good optimum: starts, moves and the grid over g and d."""

"""Finding a good optimum: drafts on a sketch, real climbs from the best, and the grid over g and d."""

"""Files to grids of cells. Nothing here knows what the cells mean."""

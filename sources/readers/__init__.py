"""From files of each format to grids of cells."""

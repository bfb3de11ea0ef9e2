"""From a grid of cells to a typed table: headers, clutter, formats and names."""

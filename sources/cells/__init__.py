"""Single cells: numbers, dates and words as people write them."""

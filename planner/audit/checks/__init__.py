"""One file for each family of rules. They read the look-ups of the folder above, and write in the books."""

"""Step 3: the cells of one column become amounts, times or texts, with an error for each that cannot."""

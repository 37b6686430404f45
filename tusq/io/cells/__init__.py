"""What the cells of a column mean: labels, numbers and times."""

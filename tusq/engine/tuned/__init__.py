"""What ``algorithm="auto"`` adds to the paper: peeling, the split by rarest item, and tables."""

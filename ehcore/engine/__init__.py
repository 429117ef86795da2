"""What every method stands on: the problem as arrays, the run, water-filling, cuts and compilation."""

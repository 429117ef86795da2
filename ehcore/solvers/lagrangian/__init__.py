"""Lagrangian decomposition: prices on the slots split the problem into one for each transmitter."""

"""Monte Carlo sweeps: axes → plan → batches, dispatched to a pool → result."""

"""Monte Carlo sweeps, the paper's figures and claims, and the price of fairness."""

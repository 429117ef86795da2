"""Policies to compare the optimum with. None of them claims a bound."""

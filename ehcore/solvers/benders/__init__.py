"""Generalized Benders decomposition: a cvxpy primal, a SCIP master and the loop between them."""

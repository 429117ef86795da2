"""Background work: worker processes under a global cap, and one job per viewer."""

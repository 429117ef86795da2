"""The table of methods, and `solve`, which runs one of them."""

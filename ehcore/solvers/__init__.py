"""The exact methods and the compiled kernels under them."""

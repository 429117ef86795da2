"""The paper's figures, and its claims measured on them."""

"""Step 5: whether physics and the rest of the file allow the reading."""

"""Step 2: which columns hold the measurement, and for which device."""

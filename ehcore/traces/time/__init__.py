"""Step 3: when each sample starts, and how long it lasts."""

"""The sidebar, and the state behind it."""

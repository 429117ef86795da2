"""The `ehcore` and `ehcore-dashboard` commands."""

"""Measurement files to traces, and traces to scenarios. `reading` lists the steps and their modules."""

"""Files in and out: one table reader, the scenario CSV, exported tables and measured traces."""

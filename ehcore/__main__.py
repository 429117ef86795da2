"""`python -m ehcore`, for where the command is not on the path."""

from ehcore.cli.main import main

raise SystemExit(main())

"""The `ehcore-dashboard` command: Streamlit, with the dashboard's own theme and safe settings."""

import os
import sys
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel keeps the settings beside the script, where Streamlit finds them. A checkout has them at its top.
_INSTALLED_APP = _PACKAGE / "_app" / "dashboard" / "app.py"


def main() -> None:
    """Further options go to `streamlit run`, and override the settings."""
    from streamlit.web.cli import main as streamlit

    app = _INSTALLED_APP
    if not app.exists():
        app = _PACKAGE.parent / "dashboard" / "app.py"
        os.chdir(_PACKAGE.parent)
    streamlit(["run", str(app), *sys.argv[1:]], prog_name="ehcore-dashboard")

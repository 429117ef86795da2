"""The `ehcore-dashboard` command: Streamlit, with the dashboard's own theme and safe settings."""

import pkgutil
import sys
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def main() -> None:
    """Further options go to `streamlit run`, and override the settings in `.streamlit`."""
    # A wheel has the dashboard inside the package, and a checkout beside it.
    home = _PACKAGE / "_app" if (_PACKAGE / "_app").exists() else _PACKAGE.parent
    # Streamlit runs the app only once a browser connects. The first worker can be starting before that.
    if "--help" not in sys.argv:
        sys.path.append(str(home))
        pkgutil.resolve_name("dashboard.work.jobs:start_work")()

    from streamlit.web.cli import main as streamlit

    streamlit(["run", str(home / "dashboard" / "app.py"), *sys.argv[1:]], prog_name="ehcore-dashboard")

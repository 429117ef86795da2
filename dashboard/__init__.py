"""The Streamlit dashboard. It holds no mathematics: that is all in `ehcore`."""

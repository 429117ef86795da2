"""Results and tables in, Plotly figures out."""

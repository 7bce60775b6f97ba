"""A stored result as Plotly figures. Nothing here needs Django."""

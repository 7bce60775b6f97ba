"""What every Plotly figure shares, of records and of results alike. No Django."""

import html

# The page shows through, in either theme.
NO_BACKGROUND = {"paper_bgcolor": "rgba(0,0,0,0)", "plot_bgcolor": "rgba(0,0,0,0)"}


def text(value: str) -> str:
    """A user's words, safe from Plotly's reading of tags and of %{...} templates."""
    return html.escape(value, quote=False).replace("%{", "&#37;{")

"""Two runs side by side: what went in, and what came out."""

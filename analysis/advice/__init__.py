"""When a running test has settled its claim, and what would settle it. Only `studies` knows Django."""

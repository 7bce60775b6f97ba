"""Path laws weighed by their forecasts, and averaged. docs/methods/auto.md has the mathematics."""

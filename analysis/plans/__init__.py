"""Saved test plans: their pages and REST, the studies made from them, and the simulator."""

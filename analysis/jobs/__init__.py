"""Work for a worker that is no run: its answer is kept for a while, and can always be made again."""

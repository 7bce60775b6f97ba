"""What a manager asks about products: their verdicts, how an estimate has moved, and life in other use."""

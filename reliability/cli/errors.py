class CommandError(Exception):
    """Ends a command with a message and no traceback."""

    def __init__(self, message: str, status: int = 2) -> None:
        super().__init__(message)
        self.status = status

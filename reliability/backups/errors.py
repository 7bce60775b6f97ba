class BackupError(Exception):
    """A backup, restore or upgrade that was refused or failed. The message is for the user."""

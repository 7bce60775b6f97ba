"""Keeping a lab: backups, restores and upgrades. docs/backup.md describes them and the format."""

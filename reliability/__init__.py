"""The site: settings, URLs, the Celery app, the command line, accounts and health."""

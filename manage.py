#!/usr/bin/env python
"""Django's management commands, for development."""

import os
import sys

from django.core.management import execute_from_command_line

from reliability import data_folder

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability.settings")
    data_folder.prepare()
    execute_from_command_line(sys.argv)

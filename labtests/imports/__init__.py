"""Reading a file into a study, all or nothing."""

from labtests.imports.counts import summary
from labtests.imports.files import import_file

__all__ = ["import_file", "summary"]

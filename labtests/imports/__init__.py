"""Reading a file into a study, all or nothing."""

from labtests.imports.counts import summary
from labtests.imports.files import doubts_about, import_file

__all__ = ["doubts_about", "import_file", "summary"]

"""How large a file may be."""

from labtests.tables.errors import Problem, TableError

MAX_FILE_BYTES = 50 * 1024 * 1024
MAX_UNPACKED_BYTES = 250 * 1024 * 1024
MAX_VALUES = 2_000_000
# Rows times columns, empty cells included: what a sheet costs in memory.
MAX_CELLS = 12_000_000
MAX_COLUMNS = 200
MAX_SHEETS = 100

_SPLIT = "Split it into several files."
TOO_LARGE = f"The file is larger than 50 MB. {_SPLIT}"


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise TableError([Problem(f"The workbook unpacks to more than 250 MB. {_SPLIT}")])


def check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise TableError([Problem(f"The file has more than {MAX_VALUES:,} values. {_SPLIT}")])


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        cause = f"The file spans more than {MAX_CELLS:,} cells, and may hold at most {MAX_VALUES:,} values."
        raise TableError([Problem(f"{cause} Clear any stray cell far from the table, or {_SPLIT.lower()}")])

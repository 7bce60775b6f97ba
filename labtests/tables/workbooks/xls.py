"""A survey of an XLS workbook: BIFF records ([MS-XLS]) in a compound file ([MS-CFB])."""

import struct
from collections.abc import Iterator, Sequence

from labtests.tables.limits import check_cells
from labtests.tables.workbooks.survey import BUILT_IN_PERCENT_FORMATS, Survey, shows_percent

_BOF, _EOF, _SHEET, _FORMAT, _XF, _DIMENSIONS, _PASSWORD = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x200, 0x2F
_FORMULA, _BOOL_OR_ERROR, _NUMBERS = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _BOOL_OR_ERROR, _NUMBERS, 0x203, 0x27E, 0xFD, 0x204, 0xD6}
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}
_LAST_SECTOR = 0xFFFFFFFA


def survey(content: bytes) -> dict[str, Survey]:
    stream = _workbook_stream(content)
    if stream[4:6] != b"\x00\x06":
        raise ValueError("Older than Excel 97.")
    formats = dict.fromkeys(BUILT_IN_PERCENT_FORMATS, True)
    styles, starts = [], {}
    for kind, body in _records(stream, 0):
        if kind == _FORMAT:
            formats[int.from_bytes(body[:2], "little")] = shows_percent(_text(body[4:]))
        elif kind == _XF:
            styles.append(int.from_bytes(body[2:4], "little"))
        elif kind == _SHEET:
            starts[_text(body[7:])] = int.from_bytes(body[:4], "little")
        elif kind == _PASSWORD:
            raise ValueError("Encrypted.")
    percent = {place for place, number_format in enumerate(styles) if formats.get(number_format)}
    sheets = {start: _sheet(stream, start, percent) for start in set(starts.values())}
    return {name: sheets[start] for name, start in starts.items()}


def _sheet(stream: bytes, start: int, percent_styles: set[int]) -> Survey:
    sheet = Survey()
    for kind, body in _records(stream, start):
        if kind == _DIMENSIONS:  # calamine reserves this much
            top, bottom, left, right = struct.unpack_from("<IIHH", body)
            check_cells(abs(bottom - top) * abs(right - left))
        elif kind in _CELLS:
            row, first = struct.unpack_from("<HH", body)
            for column, at in enumerate(range(4, len(body) - 2, 6) if kind == _NUMBERS else [4], first):
                sheet.reach(row, column)
                if int.from_bytes(body[at : at + 2], "little") in percent_styles:
                    sheet.percentages.append((row, column))
            if kind == _BOOL_OR_ERROR and body[7]:
                sheet.errors[row, first] = _ERRORS.get(body[6], "#VALUE!")
            elif kind == _FORMULA and body[12:14] == b"\xff\xff" and body[6] == 2:
                sheet.errors[row, first] = _ERRORS.get(body[8], "#VALUE!")
    return sheet


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end of the part that starts at `at`, less the charts within it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _text(flagged: bytes) -> str:
    return flagged[1:].decode("utf-16-le" if flagged[0] & 1 else "latin-1")


def _workbook_stream(content: bytes) -> bytes:
    size = {9: 512, 12: 4096}[content[30]]
    directory_at, _, small_below, small_table_at, _, more_at = struct.unpack_from("<6I", content, 48)
    sectors = [content[at : at + size] for at in range(size, len(content), size)]
    table_at = _numbers(content[76:512])
    while more_at < _LAST_SECTOR and len(table_at) < len(sectors):
        *more, more_at = _numbers(sectors[more_at])
        table_at += more
    table = _numbers(b"".join(sectors[at] for at in table_at[: len(sectors) // 128 + 2] if at < _LAST_SECTOR))
    directory = _chain(sectors, table, directory_at)
    entries = [directory[at : at + 128] for at in range(0, len(directory), 128)]
    names = [entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower() for entry in entries]
    start, length = struct.unpack_from("<II", entries[names.index("workbook")], 116)
    if length < small_below:
        small = _chain(sectors, table, struct.unpack_from("<I", entries[0], 116)[0])
        table = _numbers(_chain(sectors, table, small_table_at))
        sectors = [small[at : at + 64] for at in range(0, len(small), 64)]
    return _chain(sectors, table, start)[:length]


def _numbers(content: bytes) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<I", content)]


def _chain(sectors: Sequence[bytes], table: Sequence[int], at: int) -> bytes:
    parts: list[bytes] = []
    while at < _LAST_SECTOR:
        if len(parts) > len(sectors):
            raise ValueError("The chain of sectors loops.")
        parts.append(sectors[at])
        at = table[at]
    return b"".join(parts)

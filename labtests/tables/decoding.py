"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from labtests.tables.errors import Problem, TableError

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030"]
_WAY_OUT = 'Save it as "CSV UTF-8" and try again.'


def decode(content: bytes) -> str:
    if content.startswith(_WORKBOOKS):
        raise TableError([Problem(f"This is a workbook or an archive, not a text file. {_WAY_OUT}")])
    try:
        text = content.decode(_encoding(content))
    except UnicodeError:
        raise TableError([Problem(f"The file is damaged, or its encoding is not known. {_WAY_OUT}")]) from None
    if "\0" in text:
        raise TableError([Problem(f"This is not a text file. {_WAY_OUT}")])
    return text.lstrip("\ufeff").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Code pages agree on digits and separators, so the choice can alter the spelling of a name, but no number."""
    runs = {len(run) for run in re.findall(rb"[\x80-\xff]+", content)}
    # Western text has lone accents among plain letters, which is too little for a detector to go on.
    if 1 in runs and max(runs) <= 2:
        return "cp1252"
    words = dict.fromkeys(cell for cell in re.split(rb"[,;\t\r\n]", content) if not cell.isascii())
    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

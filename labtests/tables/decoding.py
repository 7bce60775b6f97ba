"""Bytes to text."""

import codecs
import re
from itertools import islice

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
ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORKBOOK_SIGNATURES = (ZIP, COMPOUND)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030"]
_TELLTALES = re.compile("℃|°[CF]|[uv]′|Φ ?[(\\[v]|Δu|样品|编号|时间|光通|温度|小时")
_WAY_OUT = 'Save it as "CSV UTF-8" and try again.'


def decode(content: bytes, encoding: str | None = None) -> str:
    if content.startswith(WORKBOOK_SIGNATURES):
        raise TableError([Problem(f"This is a workbook or an archive, not a text file. {_WAY_OUT}")])
    try:
        text = content.decode(encoding or encoding_of(content))
    except UnicodeError as error:
        cause = f"The file is damaged, or its encoding is not {encoding or 'known'}."
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise TableError([Problem(f"{cause} {_WAY_OUT}", row)]) from None
    if "\0" in text:
        raise TableError([Problem(f"This is not a text file. {_WAY_OUT}")])
    return text.lstrip("\ufeff").rstrip("\x1a")


def encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if 8 * start.count(0) > len(start):  # the upper halves of digits and delimiters
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if _decodes(content, "utf-8"):
        return "utf-8"
    # Text in a code page is seldom valid UTF-8 by chance, so mostly valid means damaged.
    text = content.decode("utf-8", "replace")
    damaged = 3 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if damaged else _code_page(content)


def _code_page(content: bytes) -> str:
    """Code pages agree on digits and separators, so the choice can alter the spelling of a name, but no number."""
    runs = {len(run) for run in re.findall(rb"[\x80-\xff]+", content)}
    words = dict.fromkeys(cell for cell in re.split(rb"[,;\t\r\n]", content) if not cell.isascii())
    sample = b" ".join(islice(words, 2000))
    # A detector needs more text than a header's few words, or a lone ℃.
    for encoding in ("gb18030", "cp932", "cp949"):
        if _decodes(sample, encoding) and _TELLTALES.search(sample.decode(encoding)):
            return encoding
    # Western text has lone accents among plain letters, which is too little for a detector to go on.
    if 1 in runs and max(runs) <= 2:
        return "cp1252" if _decodes(content, "cp1252") else "cp1250"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True

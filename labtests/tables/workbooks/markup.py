"""XML that is too large to hold as a tree."""

from collections.abc import Callable
from typing import IO, NoReturn
from xml.parsers import expat


def walk(
    file: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None],
    text: Callable[[str], None],
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.StartDoctypeDeclHandler = _refuse
    while chunk := file.read(1 << 20):
        parser.Parse(chunk, False)
    parser.Parse(b"", True)


def _refuse(*declaration: object) -> NoReturn:
    raise ValueError("No workbook declares entities, which can expand without limit.")

"""`lumenlab analyse`: a method on a file, with no database and no server."""

import argparse
import io
import json
import os
import sys
import textwrap
from collections.abc import Mapping
from typing import Any, Literal, NoReturn, get_args, get_origin

from pydantic.fields import FieldInfo

from analysis import analyse
from analysis.methods.base import Method, OptionError
from analysis.methods.catalogue import all_methods
from analysis.methods.tables import Table, tables_for
from labtests.tables.errors import DataError
from reliability.cli.file_flags import add_file_flags, file_flag

_WIDTH = 100
_EACH_LAMP = ("lamps", "remaining-life")
_TABLES = {
    "stages": "the stress profile of each group",
    "failures": "lamps that died or were withdrawn",
    "reference": "readings or lives of lamps aged at the use condition, to check the prediction",
}


def main(argv: list[str]) -> int:
    """`argv` is the words after `lumenlab analyse`. Returns the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe cannot encode α or ≤.
            stream.reconfigure(errors="replace")
    try:
        given = vars(_parser().parse_args(argv))
    except SystemExit as stop:
        return int(stop.code or 0)
    method, file, as_json, each_lamp = (given.pop(name) for name in ("method", "file", "json", "each_lamp"))
    try:
        result = analyse(method, file, **given).to_dict()
    except OptionError as error:
        problems = (f"{file_flag(name)}: {cause}" if name else cause for name, cause in error.problems.items())
        print(*problems, sep="\n", file=sys.stderr)
        return 2
    except DataError as error:
        print(error, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return 2
    try:
        print(json.dumps(result, allow_nan=False) if as_json else _report(result, each_lamp=each_lamp), flush=True)
    except BrokenPipeError:
        # A reader such as `head` has all it wants. Python would try to flush again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{message[0].upper()}{message[1:]}\nSee: {self.prog} --help\n")


class _Pairs(argparse.Action):
    """Gathers repeated NAME=VALUE into one dictionary."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, pair: Any, flag: Any = None
    ) -> None:
        name, equals, value = (part.strip() for part in pair.partition("="))
        pairs = getattr(namespace, self.dest, {})
        if not equals:
            parser.error(f'{flag} takes NAME=VALUE, such as junction_c=59, not "{pair}".')
        if name in pairs:
            parser.error(f"{flag} gives {name} twice.")
        setattr(namespace, self.dest, {**pairs, name: value})


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="lumenlab analyse", description="Estimate lifetimes from a file, with no database.")
    methods = parser.add_subparsers(dest="method", metavar="METHOD", required=True)
    for method in all_methods():
        # Options that are not given stay out, so that their defaults come from the method alone.
        own = methods.add_parser(
            method.name,
            help=method.title,
            description=method.description,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        _add_arguments(own, method)
    return parser


def _add_arguments(parser: argparse.ArgumentParser, method: Method[Any]) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of readings or failures: CSV, text, XLSX, XLS or ODS")
    for name, meaning in _TABLES.items():
        parser.add_argument(_flag(name), metavar="FILE", help=meaning)
    for name, field in method.options.model_fields.items():
        _add_option(parser, name, field)
    parser.add_argument("--json", action="store_true", default=False, help="print the whole result as JSON")
    parser.add_argument(
        "--each-lamp", action="store_true", default=False, help="add each lamp's life and remaining life"
    )
    add_file_flags(parser)


def _add_option(parser: argparse.ArgumentParser, name: str, field: FieldInfo) -> None:
    """Values stay text: the method's own model converts and checks them."""
    kind, meaning = field.annotation, (field.description or "").replace("%", "%%")
    if get_origin(kind) is dict:
        parser.add_argument(_flag(name), action=_Pairs, metavar="NAME=VALUE", help=f"{meaning} Repeat for each.")
        return
    if any(get_origin(part) is list for part in (kind, *get_args(kind))):
        parser.add_argument(_flag(name), nargs="+", action="extend", metavar="VALUE", help=meaning)
        return
    if field.default is not None:
        meaning += f" Default: {str(field.default).lower()}."
    if kind is bool:
        parser.add_argument(_flag(name), nargs="?", const=True, metavar="true|false", help=meaning)
        parser.add_argument(
            _flag(f"no_{name}"), dest=name, action="store_false", help=f"the same as {_flag(name)} false"
        )
        return
    choices = [choice for part in (kind, *get_args(kind)) if get_origin(part) is Literal for choice in get_args(part)]
    parser.add_argument(_flag(name), metavar="|".join(choices) or "VALUE", help=meaning)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _report(result: Mapping[str, Any], *, each_lamp: bool) -> str:
    warnings = [
        textwrap.fill(f"Warning ({warning['code']}): {warning['message']}", _WIDTH, subsequent_indent="  ")
        for warning in result["warnings"]
    ]
    tables = [_table(table) for table in tables_for(result) if each_lamp or table.key not in _EACH_LAMP]
    return "\n\n".join([textwrap.fill(result["summary"], _WIDTH), *warnings, *tables])


def _table(table: Table) -> str:
    rows = [table.columns, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    # Figures line up on the right, words on the left.
    figures = [all(not cell[:1].isalpha() for cell in column) for column in zip(*table.rows, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, figures, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([table.title, *(f"  {line}" for line in [*lines, *textwrap.wrap(table.note, _WIDTH - 2)])])

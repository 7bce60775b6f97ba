"""The flags that say how to read a file: one for each field of `ReadOptions`."""

import argparse
from typing import Any, Literal, get_args, get_origin

from labtests.tables.options import ReadOptions


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file", "Needed only where LumenLab asks, or gets it wrong.")
    for name, field in ReadOptions.model_fields.items():
        flag, meaning = file_flag(name), (field.description or "").replace("%", "%%")
        if name == "columns":
            group.add_argument(
                flag, dest=name, action=_Column, metavar="HEADER=NAME", help=f"{meaning} Repeat for each."
            )
        elif name == "interruptions":
            group.add_argument(flag, dest=name, action="append", type=_spell, metavar="FROM/TO", help=meaning)
        else:
            literals = [part for part in get_args(field.annotation) if get_origin(part) is Literal]
            choices = "|".join(choice for part in literals for choice in get_args(part))
            group.add_argument(flag, metavar=choices or name.rpartition("_")[2].upper(), help=meaning)


def file_flag(name: str) -> str:
    return "--" + {"columns": "column", "interruptions": "interruption"}.get(name, name).replace("_", "-")


class _Column(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, pair: Any, flag: Any = None
    ) -> None:
        header, equals, name = (part.strip() for part in pair.rpartition("="))  # a header may hold one too
        if not (header and equals and name):
            parser.error(f'{flag} takes HEADER=NAME, such as "Temp=case_c", not "{pair}".')
        setattr(namespace, self.dest, {**getattr(namespace, self.dest, {}), header: name})


def _spell(text: str) -> dict[str, str]:
    if text.count("/") != 1:
        raise argparse.ArgumentTypeError("give two dates, such as 2026-03-01T08:00/2026-03-02T17:00.")
    return dict(zip(("start", "end"), text.split("/"), strict=True))

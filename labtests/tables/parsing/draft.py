"""A table while its columns are being converted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from labtests.tables.fields import Context, Extract
from labtests.tables.findings import Question
from labtests.tables.table import Table


class Draft:
    def __init__(self, extract: Extract, context: Context) -> None:
        self.extract, self.fields, self.context = extract, extract.fields, context
        self.options, self.found = context.options, context.found
        self.columns: dict[str, np.ndarray] = {}
        self.percent_signs: dict[str, np.ndarray] = {}  # the cells that had one
        self.outcomes: dict[str, str] = {}  # what a column turned out to be
        headers = {name: field.header for name, field in self.fields.items()}
        self.table = Table(extract.kind, pd.DataFrame(), headers, context.found.problems)
        self._sources: dict[str | None, str | None] = {}
        if locate := extract.locate:
            sources = self._sources  # not self, which would keep every cell's text for as long as the table
            self.table.locate = lambda row, name: locate(row, sources.get(name, name))

    def derive(self, name: str, source: str, values: np.ndarray) -> None:
        """A column whose faults are those of `source` in the file."""
        self.columns[name] = values
        self.trace(name, source)

    def trace(self, name: str, source: str) -> None:
        self.table.headers.setdefault(name, self.table.headers[source])
        if name not in self.fields:
            self._sources[name] = self._sources.get(source, source)

    def refuse_at(self, faults: dict[int, str], name: str) -> None:
        for at, message in faults.items():
            self.table.refuse(self.extract.rows[at], name, message)

    def ask(self, question: Question, name: str, at: int) -> None:
        row, column = self.table.place(self.extract.rows[at], name)
        self.found.ask(replace(question, row=row, column=column))

    def title(self, name: str) -> str:
        """A column, as the subject of a note."""
        if self.extract.locate:
            return "The readouts' times" if name in ("hours", "cycles") else "The values"
        return f'The values of "{self.table.headers[name]}"'

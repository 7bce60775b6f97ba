"""A wide table or its transpose, turned so that lamps go down and readouts across."""

import re
from dataclasses import dataclass

import numpy as np

from labtests.tables.fields import Context
from labtests.tables.heading import time_column
from labtests.tables.layouts.body import Body

COPY = re.compile(r" \(column [A-Z]+\)$")


@dataclass
class Sheet:
    """The table with its lamps down and its readouts across, whichever way the file has them."""

    body: Body
    transposed: bool
    across: list[str]
    cells: np.ndarray
    merged: np.ndarray

    def place(self, down: int | None, across: int) -> tuple[int, str]:
        """The file's row and header of a cell, or with `down` as None, of the label above it."""
        body = self.body
        if self.transposed:
            return int(body.rows[across - 1]) if across else body.header_row, body.headers[
                0 if down is None else down + 1
            ]
        return body.header_row if down is None else int(body.rows[down]), body.headers[across]

    def name(self, down: int) -> str:
        return "a column" if self.transposed else f"row {self.body.rows[down]}"


def upright(body: Body, transposed: bool, context: Context) -> Sheet:
    while len(body.headers) > 1 and 0 in body.unnamed and not body.cells[:, 0].any():  # a margin
        body.headers, body.cells, body.merged = body.headers[1:], body.cells[:, 1:], body.merged[:, 1:]
        body.unnamed = {place - 1 for place in body.unnamed if place}
    if not transposed:
        return Sheet(body, False, body.headers, body.cells, body.merged)
    if first := time_column(body.headers, context.options):
        order = [first, *(place for place in range(len(body.headers)) if place != first)]
        body.headers, body.unnamed = [body.headers[place] for place in order], set(map(order.index, body.unnamed))
        body.cells, body.merged = body.cells[:, order], body.merged[:, order]
    serials = ["" if place in body.unnamed else COPY.sub("", header) for place, header in enumerate(body.headers)]
    cells, merged = (np.vstack([np.array(serials, object), rows]).T[1:] for rows in (body.cells, body.merged))
    return Sheet(body, True, ["lamp", *body.cells[:, 0]], cells, merged)

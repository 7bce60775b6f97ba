"""Columns of dates to hours."""

from zoneinfo import ZoneInfo

import numpy as np

from labtests.tables.dates import Calendar, date_orders, is_date
from labtests.tables.fields import Field
from labtests.tables.findings import Question
from labtests.tables.grid import distinct
from labtests.tables.parsing.draft import Draft
from labtests.tables.values import by_place, is_missing, quoted, spreadsheet_fault

_ORDERS = {"day-first": "Day first: 03/04 is 3 April", "month-first": "Month first: 03/04 is 4 March"}


def dated_fields(fields: dict[str, Field]) -> list[str]:
    """A lone date among hours is a fault of that cell."""
    dated = ["date"] if "date" in fields else []
    for name in ("hours", "life", "last_ok", "failed_by"):
        texts = [text for text in dict.fromkeys(fields[name].cells) if not is_missing(text)] if name in fields else []
        texts = [text for text in texts[:200] if text != "0"]
        if 2 * sum(map(is_date, texts)) > len(texts):
            dated.append(name)
    return dated


def to_hours(draft: Draft, names: list[str]) -> None:
    if not names:
        return
    options = draft.options
    columns = {name: distinct(draft.fields[name].cells) for name in names}
    proven, doubtful = date_orders(text for _, texts in columns.values() for text in texts)
    order: str = options.date_order or (min(proven) if proven else "" if doubtful else "day-first")
    if not order:
        name = next(name for name in names if doubtful in columns[name][1])
        cause = f"{quoted(doubtful)} could have the day or the month first, and no other date settles it."
        draft.ask(Question("date_order", cause, _ORDERS), name, int((draft.fields[name].cells == doubtful).argmax()))
    if options.test_start is None:
        draft.ask(Question("test_start", "The file has dates in place of hours. When did the test start?"), names[0], 0)
    if not order or options.test_start is None:
        return
    start = options.test_start
    if options.time_zone:
        zone = ZoneInfo(options.time_zone)
        start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
    calendar = Calendar(start, options, order)
    for name, (codes, texts) in columns.items():
        hours, faults = np.full(len(texts), np.nan), {}
        for code, text in enumerate(texts):
            try:
                hours[code] = np.nan if is_missing(text) else 0 if text == "0" else calendar.hours_at(text)
            except ValueError as error:
                faults[code] = spreadsheet_fault(text) or f"{quoted(text)} {error}"
        draft.refuse_at(by_place(faults, codes), name)
        draft.derive("hours" if name == "date" else name, name, hours[codes])
    count = len(options.interruptions)
    pauses = f"less {count} interruption{'s' * (count > 1)}" if count else "with no interruption"
    how = f" ({order.replace('-', ' ')})" if proven or doubtful else ""
    draft.found.warn(f"Dates{how} became hours since {options.test_start:%Y-%m-%d %H:%M}, {pauses}.")

"""Which table a header describes, and the canonical name of each column."""

import difflib
import re
from collections.abc import Iterable
from enum import StrEnum

from labtests.tables.cells import Cells
from labtests.tables.columns import (
    CONDITIONS,
    FAILURE_COLUMNS,
    JOINED,
    QUANTITIES,
    READING_KEYS,
    RESERVED,
    STAGE_KEYS,
    TEMPERATURES,
)
from labtests.tables.errors import Problem, TableError
from labtests.tables.values import unguarded

MAX_COLUMNS = 200
MAX_QUANTITY_LENGTH = 60


class Kind(StrEnum):
    READINGS = "readings"
    FAILURES = "failures"
    STAGES = "stages"


_KEYS = {
    Kind.READINGS: (*READING_KEYS, JOINED.name),
    Kind.FAILURES: (*FAILURE_COLUMNS, JOINED.name),
    Kind.STAGES: STAGE_KEYS,
}
_KNOWN = sorted(RESERVED | QUANTITIES.keys())
_UNIT_WORDS = re.compile(r"c|f|k|deg|degc|celsius|h|hr|hrs|ma|a|v|w|lm|pct|percent|no|nr|number|id|test|of")
# What people write for a canonical column, less its unit. Read as quantities, these would drop out of the model.
_LOOKALIKES = {
    word: meant
    for meant, words in {
        " or ".join(TEMPERATURES[:3]): "temp temperature t oven chamber oventemp chambertemp ts",
        "ambient_c": "ambient amb ta tamb tambient ambienttemp ambienttemperature tempambient",
        "junction_c": "junction tj tjunction junctiontemp junctiontemperature tempjunction",
        "case_c": "case tc tcase casetemp casetemperature tempcase",
        "capacitor_c": "capacitor capacitortemp capacitortemperature",
        "rh_pct": "rh humidity relativehumidity",
        "current_ma": "current drivecurrent forwardcurrent if",
        "voltage_v": "voltage volts",
        "hours": "hour hours time elapsed age days",
        "cycles": "cycle cycles",
        "lamp": "lamp serial sample unit sn specimen",
        "group": "group batch condition",
        "count": "n count",
        JOINED.name: "joined joinedat inserted insertedat insertion insertiontime",
        "replicate": "rep repeat replicate",
        "flux_lm": "flux lumen lumens luminousflux",
        "maintenance or maintenance_pct": "maintenance lumenmaintenance",
        "cct_k": "cct",
        "power_w": "power",
    }.items()
    for word in words.split()
}


def read_header(cells: Cells, own_quantities: Iterable[str]) -> tuple[Kind, dict[str, int], list[Problem]]:
    """The kind of table, the place of each column that is understood, and what is wrong with the others."""
    row = cells.header_row
    if len(cells.header) > MAX_COLUMNS:
        raise TableError([Problem(f"The table has over {MAX_COLUMNS} columns. Give each readout a row instead.", row)])
    own = {_plain(name): name for name in own_quantities} | {name: name for name in _KNOWN}
    exact = set(own_quantities)
    headers = [unguarded(header) for header in cells.header]
    names = [header if header in exact else own.get(_plain(header), _plain(header)) for header in headers]
    kind = _kind(set(names), row)
    places: dict[str, int] = {}
    problems = []
    for place, (header, name) in enumerate(zip(cells.header, names, strict=True)):
        if not name:
            filled = cells.rows.index[cells.rows[place] != ""]
            if len(filled):
                cause = f"Column {place + 1} has a value but no header. Name the column, or look for a stray delimiter."
                problems.append(Problem(cause, int(filled[0])))
        elif name in places:
            problems.append(Problem(f"There are two columns for {name}. Keep one.", row, header))
        elif objection := _objection(name, kind, name in own.values()):
            problems.append(Problem(objection, row, header))
        else:
            places[name] = place
    if lacking := _lacking(kind, set(places)):
        raise TableError([*problems, Problem(lacking, row)])
    return kind, places, problems


def _plain(header: str) -> str:
    return re.sub(r"\s+", "_", header.lower())


def _kind(names: set[str], row: int) -> Kind:
    if names & {"hours", "cycles"}:
        return Kind.READINGS
    if names & {"last_ok", "failed_by"}:
        return Kind.FAILURES
    if "duration_h" in names:
        return Kind.STAGES
    cause = (
        "This is not a header that LumenLab knows. The first row must name the columns: lamp and hours (or cycles) "
        "for readings, last_ok and failed_by for failures, or group and duration_h for stages."
    )
    raise TableError([Problem(cause, row)])


def _objection(name: str, kind: Kind, known: bool) -> str | None:
    if name in _KEYS[kind] or name in CONDITIONS:
        return None
    if not known and (meant := _meant(name)):
        return f"This looks like {meant}. If so, use that name and its unit; if not, choose a more distinct name."
    if kind != Kind.READINGS or name in RESERVED:
        allowed = f"{', '.join(_KEYS[kind])}, stresses{' and quantities' if kind == Kind.READINGS else ''}"
        return f"A table of {kind} has no such column. Remove it, or use one of: {allowed}."
    if not known and re.fullmatch(r"[\W\d_]*(h|hrs?|hours)?\W*|unnamed:.*", name):
        return "This is not the name of a quantity. Give each readout a row, and each quantity a named column."
    if len(name) > MAX_QUANTITY_LENGTH or not name.isprintable():
        return f"A quantity's name is plain text of at most {MAX_QUANTITY_LENGTH} characters. Shorten it."
    return None


def _meant(name: str) -> str | None:
    words = re.findall(r"[^\W_]+", name)
    stem = "".join(word for word in words if not _UNIT_WORDS.fullmatch(word))
    if stem in _LOOKALIKES:
        return _LOOKALIKES[stem]
    if words == ["id"]:
        return "lamp"
    return next(iter(difflib.get_close_matches("_".join(words), _KNOWN, n=1, cutoff=0.8)), None)


def _lacking(kind: Kind, names: set[str]) -> str | None:
    if kind == Kind.READINGS:
        if "lamp" not in names and not {"group", "count"} <= names:
            return "Readings need a lamp column, or group and count for averages. Add it."
        return None if names - RESERVED else "There is no column of measured values. Add one, such as flux_lm."
    needed = {"last_ok", "failed_by"} if kind == Kind.FAILURES else set(STAGE_KEYS)
    return f"A table of {kind} needs a {min(needed - names)} column. Add it." if needed - names else None

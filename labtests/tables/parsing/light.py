"""Whether a column is flux, a fraction or a percentage; or, as in LM-80 reports, flux at 0 h and maintenance after."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from labtests.tables.columns import QUANTITIES
from labtests.tables.errors import Problem, TableError
from labtests.tables.fields import UNLABELLED
from labtests.tables.findings import Question
from labtests.tables.headers import is_quantity
from labtests.tables.options import FLUX_THEN_MAINTENANCE, IGNORE
from labtests.tables.parsing.draft import Draft
from labtests.tables.units import words_of
from labtests.tables.vocabulary import CHOICES, EXACT, MEASURED, USUAL, Meaning, mapped, meaning_of

_SCALES = {"fraction": "Fractions: 1 is as new", "percent": "Percentages: 100 is as new"}
_MAINTENANCE = ("maintenance", "maintenance_pct")
_LARGEST_FRACTION = 2


def name_wide_values(draft: Draft) -> None:
    """Give a wide table's values the quantity that the user names, or else a title does, before they are read."""
    fields = draft.fields
    if UNLABELLED not in fields:
        return
    if chosen := draft.options.wide_quantity:
        meaning = Meaning(chosen, rank=EXACT) if chosen in draft.context.own_quantities else mapped("", chosen)
        if not is_quantity(meaning.name) or meaning.name in (IGNORE, UNLABELLED) or not chosen.isprintable():
            raise TableError([Problem(f'The option wide_quantity must name a quantity, and "{chosen}" is not one.')])
    else:
        named = {one.name: one for title in draft.extract.titles if (one := meaning_of(title)) and one.name in MEASURED}
        if len(named) != 1:
            return
        meaning = replace(named.popitem()[1], rank=USUAL)
        draft.found.note(f"The title says that the values are {meaning.name}.")
    field = fields.pop(UNLABELLED)
    draft.trace(meaning.name, UNLABELLED)
    draft.outcomes[UNLABELLED] = meaning.name
    if other := fields.get(meaning.name):
        if ((other.cells != "") & (field.cells != "")).any():
            raise TableError([Problem(f'Both "{other.header}" and the readouts give {meaning.name}. Leave one out.')])
        other.cells = np.where(other.cells != "", other.cells, field.cells)
    else:
        fields[meaning.name] = replace(field, meaning=meaning)


def settle(draft: Draft) -> None:
    columns = draft.columns
    for name in (UNLABELLED, FLUX_THEN_MAINTENANCE, "flux_lm", *_MAINTENANCE):
        if name in draft.fields and name in columns:
            meant = _meant(draft, name)
            if not meant:
                continue
            values = columns.pop(name)
            if meant == FLUX_THEN_MAINTENANCE:
                signs = draft.percent_signs.get(name)
                flux = _times(draft) == 0 if signs is None else ~signs & (_times(draft) == 0)
                _put(draft, "flux_lm", name, np.where(flux, values, np.nan))
                _put_maintenance(draft, name, np.where(flux, np.nan, values))
                draft.found.warn(f"{draft.title(name)} were read as flux at 0 h, and as maintenance after.")
                _outcome(draft, name, meant)
            elif meant in _MAINTENANCE:
                _outcome(draft, name, _put_maintenance(draft, name, values))
            else:
                _put(draft, meant, name, values)
                _outcome(draft, name, meant)


def _outcome(draft: Draft, name: str, outcome: str) -> None:
    draft.outcomes |= {key: outcome for key, value in draft.outcomes.items() if value == name} | {name: outcome}
    if name == UNLABELLED and outcome in QUANTITIES:
        draft.found.warn(f"The table does not name its quantity. By its values, it was read as {outcome}.")


def _times(draft: Draft) -> np.ndarray:
    return draft.columns["hours" if "hours" in draft.columns else "cycles"]


def _meant(draft: Draft, name: str) -> str | None:
    values, times, field = draft.columns[name], _times(draft), draft.fields[name]
    if name == FLUX_THEN_MAINTENANCE:
        return name
    aged = (times > 0) & (values > 0)
    signs = draft.percent_signs.get(name, np.zeros(len(values), bool))
    initial = values[(times == 0) & (values > 0) & ~signs]
    if signs.any() and name not in _MAINTENANCE:
        if name == "flux_lm" and (aged & ~signs).any():
            cause = "This is a percentage, but other readouts in this column are in lumens. Write all the same way."
            draft.refuse_at(dict.fromkeys(np.flatnonzero(signs).tolist(), cause), name)
            return None
        return FLUX_THEN_MAINTENANCE if len(initial) and not np.isin(initial, (1, 100)).all() else "maintenance"
    # Soon after the start, maintenance is near 1 or 100, and anything else is near its own value at 0 h.
    early = float(np.median(values[aged & (times == times[aged].min())])) if aged.any() else np.nan
    relative = 0.9 <= early <= 1.1 or 90 <= early <= 110
    as_new = len(initial) > 0 and bool((initial == 1).all() or (initial == 100).all())
    jumps = relative and len(initial) > 0 and not as_new and not 0.87 <= early / np.median(initial) <= 1.15
    if name in _MAINTENANCE:
        return FLUX_THEN_MAINTENANCE if jumps and field.meaning.rank < EXACT and np.median(initial) > 2 else name
    if name == "flux_lm":
        if jumps and field.meaning.rank == EXACT:
            draft.found.warn(
                f"{draft.title(name)} jump to about {early:.3g} after 0 h. If they are maintenance "
                f"from there on, read them as {FLUX_THEN_MAINTENANCE}."
            )
        elif jumps and draft.extract.locate:
            return FLUX_THEN_MAINTENANCE
        elif jumps:
            choices = {key: CHOICES[key] for key in (FLUX_THEN_MAINTENANCE, name)}
            cause = f"The values jump to about {early:.3g} after 0 h, as if they became maintenance. What are they?"
            draft.found.ask(Question("columns", cause, choices, draft.extract.header_row, field.header))
        return name
    if jumps:
        return FLUX_THEN_MAINTENANCE
    if as_new or (not len(initial) and 0.9 <= early <= 1.1):
        return "maintenance"
    flux = draft.columns.get("flux_lm", np.empty(0))
    if not len(initial) and (flux > 0).any() and (times[flux > 0] == 0).all():
        continues = 0.87 <= early / np.median(flux[flux > 0]) <= 1.15
        if continues != relative:
            return "flux_lm" if continues else "maintenance"
    choices = {key: CHOICES[key] for key in (*QUANTITIES, FLUX_THEN_MAINTENANCE)}
    choices |= {key: column.title for key, column in draft.context.own_quantities.items()}
    draft.found.ask(Question("wide_quantity", "The table does not say what its values are. Which quantity?", choices))
    return None


def _put_maintenance(draft: Draft, source: str, values: np.ndarray) -> str:
    """Store under the name that fits the values' scale, and return that name."""
    meaning = draft.fields[source].meaning
    signs = draft.percent_signs.get(source, np.zeros(len(values), bool))
    bare = np.where(signs, np.nan, values)
    small, large = (bare > 0) & (bare <= _LARGEST_FRACTION), bare > _LARGEST_FRACTION
    promised = meaning.rank == EXACT and source in _MAINTENANCE
    says_percent = source == "maintenance_pct" or bool({"pct", "percent"} & set(words_of(draft.fields[source].header)))
    scale: str | None = draft.options.maintenance_as if small.any() or large.any() else None
    if scale and not {"maintenance", "maintenance_pct"} <= draft.fields.keys():
        percent = scale == "percent"
    elif promised:
        percent, scale = source == "maintenance_pct", None
        against, along = (small, large) if percent else (large, small)
        if against.any() and not along.any():
            looks = "fractions" if percent else "percentages, which belong under maintenance_pct"
            cause = f"The header says {'percent' if percent else 'fraction'}, but the values look like {looks}."
            draft.ask(Question("maintenance_as", cause, _SCALES), source, int(against.argmax()))
    elif small.any() or large.any():
        percent, scale = large.sum() >= small.sum(), None
        if says_percent and not percent:
            if np.nanmax(bare) < 0.5:
                cause = "The header says percent, but no value is above 0.5. Are these fractions or percentages?"
                draft.ask(Question("maintenance_as", cause, _SCALES), source, int(small.argmax()))
            draft.found.warn(f"{draft.title(source)} are near 1, so they were read as fractions, not percentages.")
        elif percent and not says_percent and source != UNLABELLED:
            draft.found.warn(f"{draft.title(source)} were read as percentages.")
    else:
        percent = says_percent or bool(signs.any())
    if percent and not scale and large.any() and not promised:
        cause = "This looks like a fraction, but the others are percentages. Write all the same way."
        draft.refuse_at(dict.fromkeys(np.flatnonzero(small & (bare >= 0.5)).tolist(), cause), source)
    if signs.any() and not percent:
        values = values.copy()
        values[signs] = [float(Decimal(repr(value)).scaleb(-2)) for value in values[signs].tolist()]
    name = "maintenance_pct" if percent else "maintenance"
    _put(draft, name, source, values)
    return name


def _put(draft: Draft, name: str, source: str, values: np.ndarray) -> None:
    if name in draft.columns:
        other = draft.columns[name]
        twice = np.flatnonzero(~np.isnan(other) & ~np.isnan(values) & (other != values))
        draft.refuse_at(dict.fromkeys(twice.tolist(), f"Another column gives {name} here too. Leave one out."), source)
        values = np.where(np.isnan(values), other, values)
    draft.derive(name, source, values)

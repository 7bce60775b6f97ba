"""The warnings of the method `cycling`."""

from collections.abc import Iterator

import numpy as np

from analysis.methods.cautions import MAX_PROJECTION
from analysis.methods.cycling.in_use import InUse
from analysis.methods.cycling.wear import Condition, Wear, terms_at
from analysis.methods.display import condition, lamp_list, significant
from analysis.methods.result import Caution
from labtests.tables.columns import CONDITIONS, TEMPERATURES
from labtests.tables.dataset import Dataset

# The usual limit on a variance inflation factor.
_MAX_INFLATION = 10
# A bend in ln(reading) matters when it is this share of the fitted change, and this many standard errors.
_BEND_SHARE, _BEND_ERRORS = 0.05, 4


def about_factor(found: InUse, use: dict[str, float]) -> Iterator[Caution]:
    wear, factor = found.wear, found.wear.factor
    if not factor:
        return
    name = wear.part.name
    if not factor.degrees_of_freedom:
        message = (
            f"For the {name}, {len(wear.modelled)} conditions fix the Coffin-Manson factor exactly, with no degrees of "
            "freedom left: it would pass through any rates, so nothing tests it. Add another condition."
        )
        yield Caution("no-degrees-of-freedom", message)
    if factor.inflation > _MAX_INFLATION:
        message = (
            f"For the {name}, swing and peak temperature move together over the conditions (variance inflation "
            f"{significant(factor.inflation)}), so n and a are ill-conditioned: small errors in a rate or a "
            "temperature change them greatly. Add a condition with another swing at the same peak."
        )
        yield Caution("ill-conditioned", message)
    for key, code, cause in (
        ("n", "unphysical-exponent", "a wider temperature swing"),
        ("a", "unphysical-activation-energy", "a higher temperature"),
    ):
        if key in found.parameters and (value := found.parameters[key].estimate or 0) < -1e-6:
            message = (
                f"For the {name}, {key} is {significant(value)}, an unphysical sign: it says that {cause} lengthens "
                "life. Do not trust the factor away from the tested conditions."
            )
            yield Caution(code, message)
    terms = terms_at(wear.part, use)
    if found.cycles and terms is not None and _leverage(wear, terms[factor.free]) > 1 + 1e-6:
        message = (
            f"For the {name}, the use condition lies outside the tested combinations of swing and peak temperature, "
            "so its life is extrapolated. Test nearer to it."
        )
        yield Caution("stress-extrapolation", message)


def _leverage(wear: Wear, terms: np.ndarray) -> float:
    """No tested condition has more than 1, nor has any between them."""
    tested = wear.terms[:, wear.factor.free if wear.factor else []]
    centre, scale = tested.mean(axis=0), tested.std(axis=0)
    weights = (terms - centre) / scale @ np.linalg.pinv((tested - centre) / scale) + 1 / len(tested)
    return float(weights @ weights)


def about_paths(wear: Wear, unread: list[str]) -> Iterator[Caution]:
    name, paths = wear.part.name, wear.paths
    if unread:
        yield Caution("no-readings", f"Left out of the {name}'s life for want of two readouts: {lamp_list(unread)}.")
    if flat := [path.lamp for path in paths if path.rate <= 0 and not path.dark_by]:
        message = f"The {name} shows no decay yet in {lamp_list(flat)}. A condition without decay gives no life."
        yield Caution("no-decay", message)
    if paths and all(len(path.cycles) <= 2 for path in paths):
        yield Caution("few-readings", f"Two readouts fix each path of the {name} exactly, so nothing checks its law.")
    far = [
        level.condition.label
        for level in wear.levels
        if level.life and level.life > MAX_PROJECTION * max(path.cycles.max(initial=0) for path in level.paths)
    ]
    if far:
        message = f"The life of the {name} is over {MAX_PROJECTION} times the cycles tested at: {'; '.join(far)}."
        yield Caution("time-extrapolation", f"{message} It rests on the exponential law holding that far.")
    if bent := [path.lamp for path in paths if len(path.cycles) > 4 and _bends(path.cycles, np.log(path.values))]:
        message = f"The readings of the {name} bend away from an exponential in {lamp_list(bent)}."
        yield Caution("lack-of-fit", f"{message} Lives projected from them may be far off.")


def _bends(cycles: np.ndarray, logs: np.ndarray) -> bool:
    position = (cycles - cycles.min()) / np.ptp(cycles) * 2 - 1
    design = np.vander(position, 3)
    solve = np.linalg.pinv(design)
    bend, slope, _ = solution = solve @ logs
    error = np.linalg.norm(logs - design @ solution) / np.sqrt(len(logs) - 3) * np.linalg.norm(solve[0])
    return bool(abs(bend) > max(_BEND_SHARE * 2 * abs(slope), _BEND_ERRORS * error, 1e-6))


def about_test(dataset: Dataset, conditions: list[Condition], use: dict[str, float]) -> Iterator[Caution]:
    for name in (name for name in CONDITIONS if name not in TEMPERATURES):
        tested = {each.stresses.get(name) for each in conditions}
        if len(tested - {None}) > 1:
            message = f"{name} varies between the conditions, and the factor puts its effect down to temperature."
            yield Caution("stress-not-modelled", message)
        elif name in use and tested != {use[name]}:
            message = f"The use condition has {condition({name: use[name]})}, but the factor knows only temperatures."
            yield Caution("use-not-reached", f"{message} The life holds for that stress as tested.")
    if failed := int(dataset.failures.loc[dataset.failures["failed_by"].notna(), "count"].fillna(1).sum()):
        message = (
            f"Failure records ({failed}) are timed in hours, so this life does not count them and may be too long. "
            "Enter a reading of no light at the cycle count where a lamp was found dead."
        )
        yield Caution("failures-not-counted", message)
    if len(products := sorted(set(dataset.readings.get("product", ())) - {""})) > 1:
        yield Caution("mixed-products", f"Several products are pooled in one lifetime: {', '.join(products)}.")
    if dataset.reference:
        message = "The reference group is not used. Make it an ordinary group to have its life among the conditions."
        yield Caution("reference-not-fitted", message)


def about_scatter(found: InUse) -> Iterator[Caution]:
    paths = found.wear.paths
    if dark := [path.lamp for path in paths if path.dark_by]:
        if found.curve is None:
            message = f"The mean path leaves out the death of {lamp_list(dark)}, so the life may be too long."
            yield Caution("failures-not-counted", message)
        else:
            yield Caution("outright-failures", f"Went dark, and counted as failed then: {lamp_list(dark)}.")
    if found.curve is not None and len(paths) < 10:
        yield Caution("few-lamps", f"Only {len(paths)} lamps show how the life of the {found.wear.part.name} scatters.")

"""When parts must not be combined, and what to bear in mind when they are."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from analysis.methods.display import condition, lifetime, percent
from analysis.methods.life.lives import UNRECORDED
from analysis.methods.result import Caution
from analysis.system.parts import Kind, LeftOut, Part
from analysis.verdict import DOUBTS
from labtests.models.study import Origin


def refusal(parts: Sequence[Part]) -> str | None:
    """Why the lives of these parts are not on one clock, and the way out."""
    if not parts:
        return "No study of this product has a lifetime yet. Name the product on a study, and enter its data."
    pairs = (pair for pair in combinations(parts, 2) if pair[0].run != pair[1].run)
    return next(filter(None, (_conflict(*sorted(pair, key=lambda part: bool(part.use))) for pair in pairs)), None)


def _conflict(one: Part, other: Part) -> str | None:
    first, second = one.study.code, other.study.code
    if not one.use:
        theirs = f"at {condition(other.use)}" if other.use else "in the hours of another test"
        return (
            f"The life from {first} is in plain test hours, and that from {second} {theirs}, so they cannot be "
            f"combined. Give {first if other.use else 'each'} a use condition that its test can reach (from one "
            "temperature that takes a fixed activation energy), or archive one of them."
        )
    if differing := [name for name in one.use if other.use.get(name, one.use[name]) != one.use[name]]:
        ours, theirs = (condition({name: part.use[name] for name in differing}) for part in (one, other))
        return (
            f"The life from {first} holds at {ours}, and that from {second} at {theirs}, so they cannot be combined. "
            "Give both the same use condition, or archive one of them."
        )
    if one.result["time_unit"] != other.result["time_unit"]:
        units = f"{first} counts {one.result['time_unit']} and {second} {other.result['time_unit']}"
        return f"{units}, so they cannot be combined. Choose headlines in one unit, or archive one of them."
    if one.result["confidence"] != other.result["confidence"]:
        levels = f"{first} has {percent(one.result['confidence'])} intervals and {second} "
        return f"{levels}{percent(other.result['confidence'])}. Give both headlines the same confidence."
    if one.is_lumen and other.is_lumen and one.criterion != other.criterion:
        return f"{first} is judged by {one.criterion} and {second} by {other.criterion}. Give both the same criterion."
    return None


def cautions(parts: Sequence[Part], left_out: Sequence[LeftOut], b10: float | None) -> Iterator[Caution]:
    """`b10` is the combined estimate."""
    if stale := _codes(part for part in parts if part.stale):
        yield Caution("stale", f"The data of {stale} has changed. Its last result is used until the new one is ready.")
    if not parts[0].use:
        yield Caution("test-hours", "These lives are in plain hours of the test, and may not be lives in service.")
    if len({frozenset(part.use) for part in parts}) > 1:
        uses = "; ".join(dict.fromkeys(f"{part.study.code}: {condition(part.use)}" for part in parts))
        message = f"The studies name different stresses ({uses}). Check that these describe one and the same use."
        yield Caution("use-not-comparable", message)
    if simulated := _codes(part for part in parts if part.study.origin == Origin.SIMULATED):
        yield Caution("simulated", f"The data of {simulated} is simulated, not measured.")
    yield from _about_cover(parts)
    for part in {part.run: part for part in parts}.values():
        yield from _about_result(part)
    for each in left_out:
        if each.part is None:
            message = f"{each.study.code} adds nothing, so whatever only it would show is missing here."
            yield Caution("study-without-part", message)
        elif b10 and each.part.use == parts[0].use and (upper := each.part.life["B10"]["upper"]) and upper < b10:
            most = lifetime(upper, each.part.result["time_unit"])
            message = f"{each.study.code} is left out, but its B10 is at most {most}: less than this. Find out why."
            yield Caution("shorter-life-left-out", message)


def _about_cover(parts: Sequence[Part]) -> Iterator[Caution]:
    kinds = {part.kind for part in parts}
    if both := _codes(part for part in parts if part.kind == Kind.BOTH):
        message = f"{both} counts lamps that died together with lamps that faded, so only the combined life is known."
        yield Caution("kinds-not-separable", message)
    elif len(kinds) == 1:
        missing = Kind.ABRUPT if Kind.GRADUAL in kinds else Kind.GRADUAL
        message = f"No study covers {missing} failures, so the combined life leaves them out and may be too long."
        yield Caution(f"no-{missing}-part", message)
    if sum(part.is_lumen for part in parts) > 1:
        message = (
            "Several subsystems lose light. Each is judged alone, but their losses add up, so the lamp fades sooner "
            "than shown. A decay study of whole lamps would settle it."
        )
        yield Caution("light-losses-add", message)
    abrupt = [part for part in parts if part.kind != Kind.GRADUAL]
    unknown = _codes(part for part in abrupt if part.subsystem == UNRECORDED)
    if unknown and len({part.run for part in abrupt}) > 1:
        message = (
            f"Some failures in {unknown} name no subsystem. If they belong to one that another study covers, the life "
            "is too short. Record their subsystem."
        )
        yield Caution("subsystem-not-recorded", message)


def _about_result(part: Part) -> Iterator[Caution]:
    code = part.study.code
    for warning in part.result["warnings"]:
        if warning["code"] in (*DOUBTS, "no-failures", "mixed-products"):
            yield Caution(warning["code"], f"{code}: {warning['message']}")
    split = part.result["details"].get("subsystems", {}).get("parts", [])
    if not part.subsystem and (unfitted := next((each for each in split if each["reason"]), None)):
        counts = ", ".join(f"{each['name']} {each['failures']}" for each in split)
        message = (
            f'{code} counts as one part, because "{unfitted["name"]}" has no fit of its own. {unfitted["reason"]} Its '
            f"failures by subsystem: {counts}."
        )
        yield Caution("not-split", message)


def _codes(parts: Iterable[Part]) -> str:
    return ", ".join(sorted({part.study.code for part in parts}))

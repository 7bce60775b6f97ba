"""The named life-stress models, each a choice of terms from the one table of transforms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from analysis.engine.stresses import ARRHENIUS, TRANSFORMS
from analysis.methods.display import condition
from analysis.methods.life.options import CYCLING, FailureOptions
from analysis.methods.life.shared_profile import share_one_profile
from analysis.methods.profiles import (
    Stage,
    StressModel,
    fixed_activation_energy,
    one_temperature,
    require_separable,
    unused_stresses,
    varying,
)
from analysis.methods.result import Caution
from labtests.tables.columns import CONDITIONS, STRESSES, TEMPERATURES
from labtests.tables.errors import DataError

MAX_STRESSES = 3


@dataclass(frozen=True)
class Law:
    """`use` must name one stress from each of `needs`. `terms` join its other stresses; the law sets those `fixed`."""

    label: str
    needs: tuple[tuple[str, ...], ...]
    terms: tuple[str, ...] = ()
    fixed: dict[str, float] = field(default_factory=dict)


_CYCLE = tuple((name,) for name in CYCLING)
LAWS = {
    "arrhenius": Law("Arrhenius", (TEMPERATURES,)),
    "eyring": Law("Eyring", (TEMPERATURES,), fixed={"temperature_k": -1}),
    "peck": Law("Peck", (TEMPERATURES, ("rh_pct",))),
    "inverse-power": Law("Inverse power", (("current_ma", "voltage_v", "rh_pct"),)),
    # Coffin-Manson gives cycles to failure, so hours to failure go inversely with the rate of cycling.
    "coffin-manson": Law("Coffin-Manson", _CYCLE, ("cycle_range_k",), {"cycles_per_day": -1}),
    "norris-landzberg": Law("Norris-Landzberg", _CYCLE, ("cycle_range_k", "cycle_max_c", "cycles_per_day")),
}


def law_name(options: FailureOptions) -> str | None:
    if options.stress_model or not options.use:
        return options.stress_model
    if set(options.use) & set(CYCLING):
        return "coffin-manson"
    return "arrhenius" if set(options.use) & set(TEMPERATURES) else "inverse-power"


def choose_model(stages: Sequence[Stage], options: FailureOptions) -> tuple[StressModel, list[Caution]]:
    use, cautions = one_temperature(stages, options.use)
    name = law_name(options)
    law = LAWS[name] if name else Law("", ())
    terms = _terms(law, use)
    fixed = law.fixed | fixed_activation_energy(terms, options.activation_energy_ev)
    if not use:
        return StressModel({}), list(_as_tested(stages))
    _require_recorded(stages, use, [*terms, *law.fixed])
    names = [term for term in terms if term in fixed or _needs_coefficient(stages, StressModel(use), term)]
    model = StressModel(use, (*names, *law.fixed), fixed)
    require_separable(model, stages)
    return model, cautions + unused_stresses(stages, model, varying(stages, [*STRESSES, *CYCLING]))


def _terms(law: Law, use: dict[str, float]) -> list[str]:
    for choices in law.needs:
        if not set(choices) & set(use):
            raise DataError(f"The {law.label} model needs {' or '.join(choices)} in the use condition. Add it.")
    if not law.terms and set(use) & set(CYCLING):
        raise DataError(
            f"The {law.label} model takes no thermal cycle. Choose coffin-manson or norris-landzberg, or take the "
            "cycle out of the use condition."
        )
    terms = [*law.terms, *(name for name in use if name in STRESSES)]
    if len(terms) > MAX_STRESSES:
        raise DataError(
            f"A model takes at most {MAX_STRESSES} stresses, and this one would have {len(terms)} "
            f"({', '.join(terms)}). Name fewer in the use condition."
        )
    return terms


def _require_recorded(stages: Sequence[Stage], use: dict[str, float], terms: Sequence[str]) -> None:
    for stage in stages:
        if missing := next((name for name in use if name not in stage.stresses), None):
            recorded = f" It records: {', '.join(stage.stresses)}." if stage.stresses else ""
            raise DataError(
                f"The use condition names {missing}, but {stage.place} has no {CONDITIONS[missing].label.lower()}."
                f"{recorded} Enter it, or change the use condition."
            )
        for term in terms:
            if StressModel(use).value(term, stage.stresses) <= TRANSFORMS[term].floor:
                raise DataError(f"{term} must be above 0 in {stage.place}, since life follows a power of it.")


def _needs_coefficient(stages: Sequence[Stage], model: StressModel, term: str) -> bool:
    tested = {round(model.value(term, stage.stresses), 9) for stage in stages}
    wanted = round(model.value(term, model.use), 9)
    if len(tested) == 1 and wanted not in tested:
        fix = 'give a known activation energy (option "activation_energy_ev"), '
        raise DataError(
            f"Every lamp ran at {condition({term: tested.pop()})}, so the test cannot say how life changes on the way "
            f"to {condition({term: wanted})}. Test at a second level, {fix if TRANSFORMS[term] is ARRHENIUS else ''}"
            "or leave it out of the use condition for the life as tested."
        )
    return len(tested) > 1


def _as_tested(stages: Sequence[Stage]) -> Iterator[Caution]:
    changing = varying(stages, [*STRESSES, *CYCLING])
    if not share_one_profile(stages, changing):
        raise DataError(
            f"The groups ran at different stresses ({', '.join(changing)}), so say at which condition the lifetime is "
            f'wanted: set the use condition (option "use"), for example its {changing[0]}.'
        )
    if changing:
        yield Caution(
            "test-hours",
            "All lamps went through the same changing profile, and life is in plain hours of that profile. It "
            "compares products and modes, but is not a life in service.",
        )

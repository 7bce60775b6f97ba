"""The stages that the lamps have been through, and the stresses on which the model accelerates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.stresses import ARRHENIUS, TRANSFORMS, ZERO_CELSIUS_K
from analysis.methods.display import condition, stress_values
from analysis.methods.result import Caution
from analysis.methods.traces import Trace
from labtests.tables.columns import STRESSES, TEMPERATURES
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError


@dataclass(frozen=True)
class Stage:
    """`end_h` is no later than the group's last reading."""

    group: str
    number: int
    start_h: float
    end_h: float
    stresses: dict[str, float]

    @property
    def place(self) -> str:
        return f'stage {self.number} of group "{self.group}"'


@dataclass(frozen=True)
class StressModel:
    """`names` are the terms that have a coefficient: estimated as they vary in the test, or else `fixed`."""

    use: dict[str, float]
    names: tuple[str, ...] = ()
    fixed: dict[str, float] = field(default_factory=dict)

    @property
    def has_free_temperature(self) -> bool:
        return any(TRANSFORMS[name] is ARRHENIUS and name not in self.fixed for name in self.names)

    def value(self, name: str, stresses: Mapping[str, float]) -> float:
        """The term `name` under `stresses`. Most terms are a stress itself; two are worked out from others."""
        if name in stresses:
            return stresses[name]
        if name == "cycle_range_k":
            return stresses["cycle_max_c"] - stresses["cycle_min_c"]
        if name == "temperature_k":
            return next(stresses[each] for each in TEMPERATURES if each in self.use) + ZERO_CELSIUS_K
        raise KeyError(name)

    def covariates(self, conditions: Sequence[Mapping[str, float]]) -> Floats:
        """Transformed stresses, measured from the use condition, so that the intercept is log life in use."""
        columns = [
            TRANSFORMS[name].apply([self.value(name, stresses) for stresses in conditions])
            - TRANSFORMS[name].apply(self.value(name, self.use))
            for name in self.names
        ]
        return np.column_stack(columns) if columns else np.empty((len(conditions), 0))

    def level(self, stresses: Mapping[str, float]) -> dict[str, float]:
        return {name: stresses[name] for name in self.use}


def stages_begun(dataset: Dataset, traces: Sequence[Trace]) -> list[Stage]:
    """Every stage in which, or after which, some lamp has been checked."""
    last_h: dict[str, float] = {}
    for trace in traces:
        last_h[trace.group] = max(last_h.get(trace.group, 0), trace.last_h)
    return stages_until(dataset, last_h)


def stages_until(dataset: Dataset, last_h: Mapping[str, float], columns: Iterable[str] = STRESSES) -> list[Stage]:
    """Each group's stages up to its `last_h`, with those of `columns` that they record."""
    planned: dict[str, list[dict]] = {}
    for row in dataset.stages.to_dict("records"):
        planned.setdefault(row["group"], []).append(row)
    stages = []
    for group, until_h in last_h.items():
        rows, start_h = planned.get(group, [{}]), 0.0
        for number, row in enumerate(rows, start=1):
            # Rounded, so that durations such as 0.1 and 0.7 end at the reading that was made at 0.8.
            end_h = until_h if number == len(rows) else min(round(start_h + row["duration_h"], 9), until_h)
            if end_h > start_h:
                stresses = {name: float(row[name]) for name in columns if np.isfinite(row.get(name, np.nan))}
                stages.append(Stage(group, number, start_h, end_h, stresses))
                start_h = end_h
    return stages


def merged(stages: Sequence[Stage], model: StressModel) -> list[Stage]:
    """`stages`, with neighbours that the model cannot tell apart joined into one."""
    joined: list[Stage] = []
    for stage in stages:
        last = joined[-1] if joined else None
        if last and last.group == stage.group and model.level(last.stresses) == model.level(stage.stresses):
            joined[-1] = replace(last, end_h=stage.end_h)
        else:
            joined.append(stage)
    return joined


def varying(stages: Sequence[Stage], columns: Iterable[str] = STRESSES) -> list[str]:
    return [name for name in columns if len({stage.stresses[name] for stage in stages if name in stage.stresses}) > 1]


def stress_model(
    stages: Sequence[Stage], use: Mapping[str, float], activation_energy_ev: float | None = None
) -> tuple[StressModel, list[Caution]]:
    changing = varying(stages)
    if changing and not use:
        example = next((name for name in TEMPERATURES if name in changing), changing[0])
        raise DataError(
            f"Stress varies in this test ({', '.join(changing)}), so say at which condition the lifetime is wanted: "
            f'set the use condition (option "use"), for example its {example}.'
        )
    use, cautions = one_temperature(stages, use)
    fixed = fixed_activation_energy(use, activation_energy_ev)
    for name in use:
        _check_stress(stages, name, use[name], [*changing, *fixed])
    model = StressModel(use, tuple(name for name in use if name in changing or name in fixed), fixed)
    require_separable(model, stages)
    return model, cautions + unused_stresses(stages, model, changing)


def fixed_activation_energy(terms: Iterable[str], activation_energy_ev: float | None) -> dict[str, float]:
    if activation_energy_ev is None:
        return {}
    if not (heat := [term for term in terms if TRANSFORMS[term] is ARRHENIUS]):
        raise DataError("A fixed activation energy needs a temperature in the use condition. Add one.")
    return {heat[0]: activation_energy_ev}


def require_separable(model: StressModel, stages: Sequence[Stage]) -> None:
    free = tuple(name for name in model.names if name not in model.fixed)
    covariates = StressModel(model.use, free).covariates([stage.stresses for stage in stages])
    if free and np.linalg.matrix_rank(covariates - covariates.mean(axis=0), tol=1e-9) < len(free):
        raise DataError(
            f"{' and '.join(free)} always change together in this test, so their effects cannot be told apart. "
            "Name only one in the use condition, or add a stage in which only one changes."
        )


def one_temperature(stages: Sequence[Stage], use: Mapping[str, float]) -> tuple[dict[str, float], list[Caution]]:
    named = [name for name in TEMPERATURES if name in use]
    if len(named) < 2:
        return dict(use), []
    chosen = next((name for name in named if all(name in stage.stresses for stage in stages)), named[0])
    message = (
        f"The use condition names several temperatures ({', '.join(named)}), and the model takes one: {chosen}, the "
        "nearest to the LEDs of those recorded."
    )
    kept = {name: value for name, value in use.items() if name == chosen or name not in named}
    return kept, [Caution("several-temperatures", message)]


def _check_stress(stages: Sequence[Stage], name: str, wanted: float, changing: Sequence[str]) -> None:
    label = STRESSES[name].label.lower()
    for stage in stages:
        if name not in stage.stresses:
            recorded = f" It records: {', '.join(stage.stresses)}." if stage.stresses else ""
            raise DataError(
                f"The use condition names {name}, but {stage.place} has no {label}.{recorded} Enter it, or change the "
                "use condition."
            )
        if stage.stresses[name] <= TRANSFORMS[name].floor:
            raise DataError(f"The {label} of {stage.place} is 0, and life follows a power of it. It must be above 0.")
    tested = stages[0].stresses[name]
    if name not in changing and tested != wanted:
        kind = "temperature" if TRANSFORMS[name] is ARRHENIUS else label
        known = ' The method auto also takes a known activation energy (option "activation_energy_ev").'
        raise DataError(
            f"There are readings at only one {kind} so far ({condition({name: tested})}), and carrying life to "
            f"{stress_values({name: wanted})} needs at least two. Add readings from a stage or group at a second "
            f"{kind}, or run decay without {name} in the use condition for the life at {stress_values({name: tested})}."
            f"{known if TRANSFORMS[name] is ARRHENIUS else ''}"
        )


def unused_stresses(stages: Sequence[Stage], model: StressModel, changing: Sequence[str]) -> list[Caution]:
    cautions = []
    # Temperatures at different places are one stress: modelling one of them covers the rest.
    covered = set(model.use) | (set(TEMPERATURES) if set(model.names) & set(TEMPERATURES) else set())
    if ignored := [name for name in changing if name not in covered]:
        message = (
            f"The use condition does not name {', '.join(ignored)}, which varies in the test. Its effect is put down "
            "to the other stresses or to scatter. Add it to the use condition."
        )
        cautions.append(Caution("stress-not-modelled", message))
    if model.use and not set(model.use) & set(TEMPERATURES):
        held = {name: stages[0].stresses[name] for name in TEMPERATURES if name in stages[0].stresses}
        if held and not set(held) & set(changing):
            message = f"The use condition names no temperature, so this is the life at the test's {condition(held)}."
            cautions.append(Caution("temperature-as-tested", message))
    if "ambient_c" in model.names and all("junction_c" in stage.stresses for stage in stages):
        message = (
            "The model uses ambient temperature although junction temperatures are recorded. LEDs age at their "
            "junction, and the choice can move life by 20 % or more. Give the use condition as junction_c."
        )
        cautions.append(Caution("ambient-not-junction", message))
    return cautions

"""The calculator's models, and the numbers that each takes."""

from dataclasses import dataclass, field, replace

from labtests.tables.columns import CONDITIONS, THERMAL_CYCLE, Column

CYCLE = THERMAL_CYCLE

CONSTANTS = {
    "activation_energy_ev": Column("activation_energy_ev", "Activation energy", "eV", 0, 5),
    "exponent_n": Column("exponent_n", "Exponent n", "", 0, 20),
    "exponent_m": Column("exponent_m", "Exponent m", "", 0, 5),
}
STRESSES = {
    "temperature_c": replace(CONDITIONS["ambient_c"], name="temperature_c", label="Temperature"),
    **{name: CONDITIONS[name] for name in ("rh_pct", *CYCLE)},
}
USE = {
    f"use_{name}": replace(column, name=f"use_{name}", label=f"{column.label} in use")
    for name, column in STRESSES.items()
}
STAGE = {"duration_h": Column("duration_h", "Duration", "h", 0.001, 1e9), **STRESSES}


@dataclass(frozen=True)
class Model:
    """`typical` holds the exponents that the Hammer report uses, which stand in for any that are not given."""

    label: str
    purpose: str
    stresses: tuple[str, ...]
    typical: dict[str, float] = field(default_factory=dict)

    @property
    def settings(self) -> list[str]:
        """The constants and the use condition that the model takes."""
        return ["activation_energy_ev", *self.typical, *(f"use_{name}" for name in self.stresses)]

    @property
    def stage_inputs(self) -> set[str]:
        """A stage without a temperature of its own can take one from its thermal cycle."""
        return {"duration_h", *self.stresses, "cycle_min_c", "cycle_max_c"}


MODELS = {
    "arrhenius": Model("Arrhenius", "heat", ("temperature_c",)),
    "peck": Model("Peck", "heat and humidity", ("temperature_c", "rh_pct"), {"exponent_n": 2}),
    "norris-landzberg": Model("Norris-Landzberg", "thermal cycling", CYCLE, {"exponent_n": 2, "exponent_m": 0.33}),
}

"""A question about a demonstration test, checked in the same way for the page and for REST."""

from typing import Literal

from pydantic import Field

from analysis.engine.acceleration import arrhenius_factor
from analysis.engine.success_run import MAX_LAMPS
from analysis.methods.base import OptionError, Options

HEAT = ("activation_energy_ev", "use_c", "test_c")
MAX_FACTOR = 1e6


class Question(Options):
    solve: Literal["lamps", "hours", "shown"] = Field(
        "lamps", title="Find", description="The lamps needed, the hours needed, or what a finished test showed."
    )
    reliability: float = Field(
        0.9, ge=0.01, le=0.99999, title="Reliability", description="The share that survives: 0.9 for B10."
    )
    life_h: float | None = Field(None, ge=1, le=1e7, title="Life to show (h)", description="Hours in use.")
    confidence: float = Field(0.9, ge=0.5, le=0.9999, title="Confidence", description="One-sided, as a fraction.")
    lamps: int | None = Field(None, ge=1, le=MAX_LAMPS, title="Lamps", description="All run for the whole test.")
    test_h: float | None = Field(
        None, ge=0.1, le=1e7, title="Test duration (h)", description="Empty: as long as the life is worth."
    )
    failures: int = Field(0, ge=0, le=1000, title="Failures", description="Allowed, or seen in a finished test.")
    shape: float | None = Field(
        None, ge=0.2, le=20, title="Weibull shape", description="Lets hours stand in for lamps. Empty: none assumed."
    )
    acceleration_factor: float | None = Field(
        None, ge=0.01, le=MAX_FACTOR, title="Acceleration factor", description="Hours in use for each test hour."
    )
    activation_energy_ev: float | None = Field(
        None, gt=0, le=3, title="Activation energy (eV)", description="With both temperatures, in place of a factor."
    )
    use_c: float | None = Field(None, ge=-60, le=300, title="Temperature in use (°C)")
    test_c: float | None = Field(None, ge=-60, le=300, title="Temperature in the test (°C)")
    true_life_h: float | None = Field(
        None, ge=1, le=1e9, title="True life (h)", description="At the same reliability, for the chance to pass."
    )

    @property
    def factor(self) -> float:
        if self.activation_energy_ev is not None and self.use_c is not None and self.test_c is not None:
            return float(arrhenius_factor(self.activation_energy_ev, self.use_c, self.test_c))
        return self.acceleration_factor or 1

    def check(self) -> None:
        """Raises `OptionError` for values that do not go together."""
        if problems := self._unknowns() | self._assumptions():
            raise OptionError(problems)

    def _unknowns(self) -> dict[str, str]:
        problems = {}
        sought = {"lamps": "lamps", "hours": "test_h"}.get(self.solve)
        if sought and getattr(self, sought) is not None:
            problems[sought] = "This is what you asked to find. Leave it empty, or find something else."
        if self.solve != "lamps" and self.lamps is None:
            problems["lamps"] = "Give the number of lamps in the test."
        elif self.lamps is not None and self.failures >= self.lamps:
            problems["failures"] = "A test in which every lamp fails shows nothing. Give fewer failures than lamps."
        timed = (self.test_h, self.shape, self.true_life_h, self.acceleration_factor, self.activation_energy_ev)
        if self.life_h is None and (self.solve == "hours" or any(value is not None for value in timed)):
            problems["life_h"] = "Give the hours in use at which the reliability is to be shown."
        elif self.solve == "shown" and self.life_h is not None and self.test_h is None:
            problems["test_h"] = "Give the hours that the test ran."
        return problems

    def _assumptions(self) -> dict[str, str]:
        missing = [name for name in HEAT if getattr(self, name) is None]
        if self.acceleration_factor is not None and len(missing) < len(HEAT):
            return {"acceleration_factor": "Give either a factor, or an activation energy and temperatures."}
        if 0 < len(missing) < len(HEAT):
            return dict.fromkeys(missing, "An Arrhenius factor needs the activation energy and both temperatures.")
        if not 0.01 <= self.factor <= MAX_FACTOR:
            return {"test_c": f"This gives an acceleration factor of {self.factor:.3g}. Check both temperatures."}
        if self.true_life_h is not None and self.shape is None:
            return {"shape": "The chance to pass at a true life needs a Weibull shape. Give one, or no true life."}
        return {}

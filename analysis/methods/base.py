"""What a method declares. Its form, API schema and command-line flags all come from this."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from analysis.methods.result import Caution, Result
from labtests.tables.columns import LARGEST as LARGEST
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError
from labtests.tables.strays import stray_groups

# Called with the share done, 0 to 1, and what is being done. It may raise to stop the method.
Progress = Callable[[float, str], None]
# Upper over lower bound of B50, beyond which not even its order of magnitude is known.
WIDEST_RATIO = 100
# Resamples times the lamps that have readings, each of which every resample may simulate.
MAX_DRAWS = 100_000_000


def no_progress(done: float, step: str) -> None:
    """The `Progress` of a caller that does not watch."""


class Options(BaseModel):
    """A method's options. Give each field a `title` and a `description`: they are its label and its help."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*")
    @classmethod
    def _can_be_stored(cls, given: Any) -> Any:
        if isinstance(given, str) and "\0" in given:
            raise ValueError("This holds a NUL character, which cannot be stored. Take it out.")
        return given


class OptionError(DataError):
    """Options that a method refuses; `problems` maps each option's name to the cause."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        self.problems = dict(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(f'Option "{name}": {cause}' if name else cause for name, cause in self.problems.items())


OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Method(Generic[OptionsT]):
    name: str
    title: str
    description: str
    assumptions: tuple[str, ...]
    options: type[OptionsT]
    run: Callable[[Dataset, OptionsT, Progress], Result]

    def parse(self, given: Mapping[str, Any]) -> OptionsT:
        """Checked options, with defaults filled in."""
        try:
            return self.options.model_validate(dict(given))
        except ValidationError as error:
            raise OptionError(
                {str(problem["loc"][0]) if problem["loc"] else "": self._cause(problem) for problem in error.errors()}
            ) from None

    def apply(self, dataset: Dataset, options: OptionsT, progress: Progress = no_progress) -> Result:
        """`run`, with the doubts about the tables themselves ahead of the method's own warnings."""
        _limit_draws(dataset, getattr(options, "resamples", None) or 0)
        result = self.run(dataset, options, progress)
        strays = [Caution("stray-group", doubt) for doubt in stray_groups(dataset)]
        return replace(result, warnings=[*strays, *result.warnings, *_about_width(result)])

    def _cause(self, problem: Mapping[str, Any]) -> str:
        if problem["type"] == "extra_forbidden":
            return f"{self.name} has no such option. It takes: {', '.join(self.options.model_fields)}."
        if problem["type"] == "value_error":
            return str(problem["ctx"]["error"])
        inner = "".join(f"{part}: " for part in problem["loc"][1:])
        return f"{inner}{problem['msg']}, not {problem['input']!r}."


def _limit_draws(dataset: Dataset, resamples: int) -> None:
    lamps = dataset.readings["lamp"].nunique() if "lamp" in dataset.readings else 0
    if resamples * lamps > MAX_DRAWS:
        cause = f"Resamples times lamps may be {MAX_DRAWS:,} at most."
        raise OptionError({"resamples": f"{cause} With {lamps:,} lamps, give {MAX_DRAWS // lamps:,} or fewer."})


def _about_width(result: Result) -> Iterator[Caution]:
    life = result.life.get("B50")
    known = [each for each in (life.lower, life.estimate, life.upper) if each is not None] if life else []
    if known and max(known) > WIDEST_RATIO * min(known):
        yield Caution(
            "wide-interval",
            f"The interval of B50 spans more than a factor of {WIDEST_RATIO}, so the estimates say next to nothing. "
            "Do not quote them: the test needs more readouts, lamps or stress levels.",
        )

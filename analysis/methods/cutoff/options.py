"""The options of `cutoff`: its own, and those of every method that it can repeat."""

from functools import reduce
from operator import or_
from types import NoneType
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import Field, ValidationInfo, create_model, field_validator, model_validator
from pydantic.fields import FieldInfo

from analysis.methods.base import LARGEST, Method, OptionError, Options
from analysis.methods.catalogue import NAMES, STANDARDS, get_method
from analysis.methods.options import ForecastOptions
from labtests.tables.columns import STRESSES

MAX_CUTOFFS = 30
_SWITCH: Any = Literal["true", "false"] | None
_REPEATABLE = [get_method(name) for name in NAMES if name not in ("cutoff", *STANDARDS)]


def _kinds(field: FieldInfo) -> list[Any]:
    kind = field.annotation
    return [each for each in get_args(kind) if each is not NoneType] if NoneType in get_args(kind) else [kind]


def _is_list(field: FieldInfo) -> bool:
    return any(get_origin(kind) is list for kind in _kinds(field))


def _borrowed_field(name: str, takers: list[Method[Any]]) -> tuple[Any, Any]:
    """One field for all methods that take `name`. It is empty by default, so that each keeps its own default."""
    fields = [method.options.model_fields[name] for method in takers]
    first = fields[0]
    kinds = list(dict.fromkeys(kind for field in fields for kind in _kinds(field)))
    if all(get_origin(kind) is Literal for kind in kinds):
        kinds = [Literal[tuple(dict.fromkeys(choice for kind in kinds for choice in get_args(kind)))]]
    others = [method.name for method in _REPEATABLE if method not in takers]
    scope = f" For {', '.join(method.name for method in takers)}."
    if len(others) < len(takers):
        scope = f" Not for {', '.join(others)}." if others else ""
    text = {"title": first.title, "description": f"{first.description}{scope}"}
    if name == "use":
        return dict[str, float], Field(default_factory=dict, **text)
    if first.annotation is bool:
        # A tick box cannot be empty, so it serves only where the methods agree on the default.
        if all(field.default == first.default for field in fields):
            return bool, Field(first.default, **text)
        return _SWITCH, Field(None, **text)
    return reduce(or_, [*kinds, None]), Field(None, **text)


def _borrowed_fields() -> dict[str, Any]:
    takers: dict[str, list[Method[Any]]] = {}
    for method in _REPEATABLE:
        for name in method.options.model_fields:
            takers.setdefault(name, []).append(method)
    return {name: _borrowed_field(name, own) for name, own in takers.items() if name != "forecast_at"}


if TYPE_CHECKING:
    _Borrowed = Options
    _Name = str
else:
    _Borrowed = create_model("_Borrowed", __base__=Options, **_borrowed_fields())
    _Name = Literal[tuple(method.name for method in _REPEATABLE)]

_LISTS = [name for name, field in _Borrowed.model_fields.items() if _is_list(field)]


class CutoffOptions(_Borrowed):
    base_method: _Name | None = Field(
        None, title="Method to repeat", description="If empty, the one that suits the study's design and readings."
    )
    cutoffs: list[float] | None = Field(
        None,
        title="Cut-off times",
        description="Hours, or cycles for cycling, such as 3000 6000. If empty, up to eight spread over the test.",
    )
    b_life: Literal["B1", "B10", "B50", "B63.2"] = Field(
        "B50", title="Life to follow", description="The life whose error is measured."
    )
    tolerance_pct: float = Field(
        5, gt=0, le=100, title="Allowed error (%)", description="An estimate within this error counts as settled."
    )
    observed_life: float | None = Field(
        None,
        ge=1e-6,
        le=LARGEST,
        title="Observed life",
        description="The true value of that life, if known. If empty, the reference group's, or else the final one.",
    )

    # The run form offers a field for each.
    USE_NAMES: ClassVar = tuple(
        dict.fromkeys(name for method in _REPEATABLE for name in getattr(method.options, "USE_NAMES", STRESSES))
    )

    def passed_on(self, method: Method[Any]) -> dict[str, Any]:
        """The options that were given for the repeated method."""
        given = {}
        for name, field in _Borrowed.model_fields.items():
            value, taken = getattr(self, name), name in method.options.model_fields
            if name in self.model_fields_set and value not in (None, {}) and (taken or value != field.default):
                given[name] = value
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _switch_in_words(cls, given: Any, info: ValidationInfo) -> Any:
        in_words = cls.model_fields[info.field_name or ""].annotation == _SWITCH
        return str(given).lower() if in_words and isinstance(given, bool) else given

    @field_validator("cutoffs", *_LISTS, mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return ForecastOptions._one_or_several(given)

    @field_validator("cutoffs")
    @classmethod
    def _in_order(cls, times: list[float] | None) -> list[float] | None:
        if times and min(times) <= 0:
            raise ValueError(f"{min(times):g} is not a time under test. Give times above 0.")
        if times and max(times) > LARGEST:
            raise ValueError(f"{max(times):g} is not a time under test. Give times up to {LARGEST:g}.")
        if times and len(set(times)) > MAX_CUTOFFS:
            raise ValueError(f"Give at most {MAX_CUTOFFS} times.")
        return sorted(set(times)) if times else None

    @model_validator(mode="after")
    def _suit_the_method(self) -> Self:
        """Without a method named, options that no method would take are refused now, and the rest with the data."""
        refusals = []
        for method in [get_method(self.base_method)] if self.base_method else _REPEATABLE:
            try:
                method.parse(self.passed_on(method))
            except OptionError as error:
                refusals.append(error)
            else:
                return self
        raise ValueError(str(min(refusals, key=lambda error: len(error.problems))))

"""The planner's declarations as the rules of a record."""

from collections.abc import Mapping
from typing import Any, TypeVar

import pydantic
from django.core.exceptions import ValidationError

ModelT = TypeVar("ModelT", bound=pydantic.BaseModel)


class Refused(ValidationError):
    """Names the record's `field`. For a form, `problems` has each cause by its path within that field."""

    def __init__(self, field: str, problems: Mapping[tuple[str | int, ...], str]) -> None:
        self.field, self.problems = field, dict(problems)
        causes = [f"{'.'.join(map(str, path))}: {cause}" if path else cause for path, cause in problems.items()]
        super().__init__({field: causes})


def checked(model: type[ModelT], given: Any, field: str) -> ModelT:
    if flag := _first_flag(given, ()):
        raise Refused(field, {flag: "Give a number or a name, not true or false."})
    try:
        return model.model_validate(given)
    except pydantic.ValidationError as error:
        problems = error.errors()
        # A list whose items are all refused is also called too short, which would only mislead.
        outer = {problem["loc"][:end] for problem in problems for end in range(1, len(problem["loc"]))}
        causes = {each["loc"]: _cause(each, model) for each in problems if each["loc"] not in outer}
        raise Refused(field, causes) from None


def _first_flag(given: Any, path: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """Pydantic would take true for 1."""
    if isinstance(given, bool):
        return path
    inside = given.items() if isinstance(given, dict) else enumerate(given) if isinstance(given, list) else ()
    return next((found for key, item in inside if len(path) < 6 and (found := _first_flag(item, (*path, key)))), ())


def _cause(problem: Mapping[str, Any], model: type[pydantic.BaseModel]) -> str:
    if problem["type"] == "extra_forbidden":
        known = f" Choose from: {', '.join(model.model_fields)}." if len(problem["loc"]) == 1 else ""
        return f"There is no such field.{known}"
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    if problem["type"] == "missing":
        return "This is needed."
    if problem["type"] == "model_type":
        return "Give an object with named fields."
    return f"{problem['msg'].replace('Input should', 'It should').replace('Tuple should', 'It should')}."

"""A design's groups and stages as forms. Its buttons add and remove rows on the server, and keep what was typed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.planning.design import MAX_GROUPS, MAX_STAGES, Design, PlannedGroup, PlannedStage
from analysis.plans.checking import Refused
from analysis.plans.declared_forms import DeclaredForm

BLANK: dict[str, Any] = {"groups": [{"stages": [{}]}]}


@dataclass(frozen=True)
class GroupRows:
    name: str
    form: DeclaredForm
    stages: list[DeclaredForm]

    @property
    def full(self) -> bool:
        return len(self.stages) >= MAX_STAGES


class DesignEditor:
    def __init__(self, data: Any, design: Mapping[str, Any] | None = None) -> None:
        design = typed(data) if data is not None else design or BLANK
        self.form = DeclaredForm(Design, data, prefix="design", initial=design, without=["groups"])
        self.groups = [
            GroupRows(
                chr(ord("A") + number),
                DeclaredForm(PlannedGroup, data, prefix=f"g{number}", initial=group, without=["stages"]),
                [
                    DeclaredForm(PlannedStage, data, prefix=f"g{number}-s{order}", initial=stage)
                    for order, stage in enumerate(group["stages"])
                ],
            )
            for number, group in enumerate(design["groups"])
        ]

    @classmethod
    def edited(cls, data: Any) -> "DesignEditor":
        """After a button such as "add-stage 0". The new row, or else the last group, takes the focus."""
        design = typed(data)
        groups, (verb, _, place) = design["groups"], data.get("edit", "").partition(" ")
        named = {str(number): group for number, group in enumerate(groups)}
        number, _, order = place.partition(" ")
        group = named.get(number)
        if verb == "add-group" and len(groups) < MAX_GROUPS:
            groups.append({"stages": [{}]})
        elif group and verb == "remove-group" and len(groups) > 1:
            del groups[int(number)]
        elif group and verb == "add-stage" and len(group["stages"]) < MAX_STAGES:
            group["stages"].append({})
        elif group and verb == "remove-stage" and len(group["stages"]) > 1:
            group["stages"] = [stage for index, stage in enumerate(group["stages"]) if str(index) != order]
        editor = cls(None, design)
        rows = editor.groups[int(number) if group and verb.endswith("-stage") else -1]
        focus = rows.stages[-1].fields["ambient_c"] if verb.endswith("-stage") else rows.form.fields["lamps"]
        focus.widget.attrs["autofocus"] = True
        return editor

    @property
    def full(self) -> bool:
        return len(self.groups) >= MAX_GROUPS

    def forms(self) -> Iterator[DeclaredForm]:
        yield self.form
        for rows in self.groups:
            yield from (rows.form, *rows.stages)

    @property
    def given(self) -> dict[str, Any]:
        groups = [rows.form.given | {"stages": [stage.given for stage in rows.stages]} for rows in self.groups]
        return self.form.given | {"groups": groups}

    def show(self, refusal: Refused) -> None:
        for path, cause in refusal.problems.items():
            form = self.form
            if len(path) > 2:
                rows = self.groups[int(path[1])]
                form = rows.stages[int(path[3])] if len(path) > 4 else rows.form
            form.show(Refused(refusal.field, {path: cause}))


def typed(data: Mapping[str, str]) -> dict[str, Any]:
    """The design as it was sent, unchecked."""
    groups = [
        {
            "lamps": data[f"g{number}-lamps"],
            "stages": [
                {name: data.get(f"g{number}-s{order}-{name}") for name in PlannedStage.model_fields}
                for order in range(MAX_STAGES)
                if order == 0 or f"g{number}-s{order}-ambient_c" in data
            ],
        }
        for number in _numbers(data)
    ]
    return {"groups": groups or [{"stages": [{}]}], "readout_interval_h": data.get("design-readout_interval_h")}


def _numbers(data: Mapping[str, str]) -> Iterator[int]:
    for number in range(MAX_GROUPS):
        if f"g{number}-lamps" not in data:
            return
        yield number

"""What a user can tell the reader about a file. Whatever is left out is recognised, or asked about."""

import codecs
from datetime import datetime
from typing import Literal, Self
from zoneinfo import available_timezones

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

IGNORE = "ignore"
# In place of a quantity: as in LM-80 reports, flux at 0 h and maintenance after.
FLUX_THEN_MAINTENANCE = "flux_then_maintenance"

Layout = Literal["long", "wide", "transposed", "tm21-calculator"]


class Interruption(BaseModel):
    """A spell in which the lamps did not age."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    start: datetime = Field(title="From", description="When the lamps were switched off.")
    end: datetime = Field(title="To", description="When they were switched on again.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end.replace(tzinfo=self.end.tzinfo or self.start.tzinfo) <= self.start.replace(
            tzinfo=self.start.tzinfo or self.end.tzinfo
        ):
            raise ValueError("An interruption must end after it starts.")
        return self


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    sheet: str | None = Field(None, title="Sheet", description="The name of the workbook's sheet to read.")
    encoding: str | None = Field(None, title="Encoding", description="A text file's encoding, such as cp1250.")
    delimiter: Literal["comma", "semicolon", "tab", "bar", "space"] | None = Field(
        None, title="Delimiter", description="What stands between a text file's cells."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None, title="Decimal mark", description="With a point, 1,250 is 1250. With a comma, it is 1.25."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        None, title="Date order", description="Whether 03/04/2026 is in April (day first) or in March."
    )
    maintenance_as: Literal["fraction", "percent"] | None = Field(
        None, title="Maintenance is in", description="Whether a lamp as bright as new reads 1 or 100."
    )
    layout: Layout | None = Field(
        None,
        title="Layout",
        description="Long has a readout a row; wide, a lamp a row with hours across; transposed, a lamp a column; "
        "tm21-calculator, two columns a test condition.",
    )
    wide_quantity: str | None = Field(
        None,
        title="Quantity of a wide table",
        description=f"What the values of a wide or transposed table are, such as flux_lm or {FLUX_THEN_MAINTENANCE}.",
        max_length=60,
    )
    columns: dict[str, str] = Field(
        default_factory=dict,
        title="Columns",
        description=f'What a header of the file stands for: a canonical name, a name with a unit, or "{IGNORE}".',
    )
    failed_status: str | None = Field(
        None, title="Status of a failed lamp", description="The value of a status column that means failed."
    )
    summary_rows: Literal["leave-out", "keep"] | None = Field(
        None,
        title="Doubtful summary rows",
        description='What to do with a row named like a summary, such as "Max", whose values do not show it to be one.',
    )
    test_start: datetime | None = Field(
        None, title="Start of the test", description="The date and time of 0 h, for a file with dates for hours."
    )
    time_zone: str | None = Field(
        None,
        title="Time zone of the dates",
        description="Such as Europe/London, so that hours are right across daylight saving.",
    )
    interruptions: list[Interruption] = Field(
        default_factory=list, title="Interruptions", description="Spells that do not count when dates become hours."
    )

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name not in (None, "UTC") and name not in available_timezones():
            raise ValueError(f'"{name}" is not a time zone. Give one such as Europe/London.')
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(name)  # refuses codecs that are not for text, too
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding. Try utf-8, cp1252, cp1250, cp1251 or gb18030.') from None
        return name and codecs.lookup(name).name

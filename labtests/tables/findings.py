"""What the reader has to say about a file, beside its faults."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from labtests.tables.errors import Problem


class Unanswered(Exception):
    """The reader cannot go on until its questions are answered."""


@dataclass(frozen=True)
class Question:
    """What the file leaves open. The field `option` of `ReadOptions` answers it.

    `choices` maps each value to its label, and is empty where the answer is free, such as a date. For the option
    `columns`, the answer goes under the key `column`.
    """

    option: str
    message: str
    choices: dict[str, str] = field(default_factory=dict)
    row: int | None = None
    column: str | None = None

    def as_problem(self) -> Problem:
        """For a caller who cannot be asked."""
        flag = {"columns": f'--column "{self.column}=…"'}.get(self.option, f"--{self.option.replace('_', '-')}")
        choices = f": {', '.join(self.choices)}" if self.choices else ""
        return Problem(f"{self.message} Set the option {self.option} ({flag}){choices}.", self.row, self.column)


@dataclass(frozen=True)
class Note:
    """Something recognised. It is `important` if data was left out, converted or interpreted."""

    message: str
    important: bool = False

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class FileColumn:
    """`header` is its key in `ReadOptions.columns`. `taken_as` is a canonical name, "ignore", or "" if not settled."""

    header: str
    taken_as: str
    samples: tuple[str, ...] = ()
    detail: str = ""  # such as "at 1000 h" or "converted from kelvin"


@dataclass
class Findings:
    """Filled in as the reader goes, so that a file that it gives up on still shows how far it got."""

    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    columns: list[FileColumn] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    layout: str | None = None

    def note(self, message: str) -> None:
        self.notes.append(Note(message))

    def warn(self, message: str) -> None:
        if (note := Note(message, important=True)) not in self.notes:
            self.notes.append(note)

    def ask(self, question: Question) -> None:
        """One answer settles an option for the whole file, so it is asked for once."""
        same = [asked for asked in self.questions if asked.option == question.option]
        if not any(question.option != "columns" or asked.column == question.column for asked in same):
            self.questions.append(question)


def listed(items: Iterable[object], most: int = 6) -> str:
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")

"""Failures given as a time and a status."""

import numpy as np

from labtests.tables.findings import Question, listed
from labtests.tables.grid import distinct
from labtests.tables.parsing.draft import Draft
from labtests.tables.units import words_of
from labtests.tables.values import by_place, is_missing, quoted

_FAILED = "f fail failed failure dead died event exact broken defect ng ausfall ausgefallen 失效"
_SURVIVED = (
    "s c suspended suspension censored rightcensored right survived survivor ok running alive working pass passed"
    " withdrawn removed unfailed notfailed intakt 正常"
)
_WORDS = dict.fromkeys(_FAILED.split(), True) | dict.fromkeys(_SURVIVED.split(), False)
_FLAGS = dict.fromkeys(("1", "true", "yes", "y"), True) | dict.fromkeys(("0", "false", "no", "n"), False)


def to_intervals(draft: Draft) -> None:
    source = next((name for name in ("life", "hours", "cycles") if name in draft.columns), None)
    if source is None:
        return
    times = draft.columns.pop(source)
    name = next((name for name in ("status", "censored") if name in draft.fields), None)
    if name is None:
        draft.found.warn("There is no status column, so every lamp counts as failed. Add survivors with a status.")
    if source == "cycles":
        draft.found.warn(
            "The times are cycles. A table of failures has no unit, so read any hours in results as cycles."
        )
    draft.refuse_at(dict.fromkeys(np.flatnonzero(np.isnan(times)).tolist(), "The time is missing. Give it."), source)
    draft.derive("last_ok", source, times)
    draft.derive("failed_by", source, np.where(_failed(draft, name), times, np.nan) if name else times)


def _failed(draft: Draft, name: str) -> np.ndarray:
    codes, texts = distinct(draft.fields[name].cells)
    words = [_word(text) for text in texts]
    given = {word: text for word, text in zip(words, texts, strict=True) if not is_missing(text)}
    flags = {word: flag == (name == "status") for word, flag in _FLAGS.items()}
    known = _WORDS | (flags if given.keys() <= flags.keys() else {})
    if (chosen := draft.options.failed_status) is not None and (_word(chosen) in given or len(given) < 2):
        others = [word for word in given if word not in _WORDS and word != _word(chosen)]
        # Several unknown codes may be several kinds of failure.
        known = _WORDS | dict.fromkeys(others if len(others) == 1 else [], False) | {_word(chosen): True}
    elif len(given) <= 2 and (given.keys() - known.keys() or chosen is not None):
        choices = {text: f"{text} means failed" for text in given.values()}
        draft.ask(Question("failed_status", "Which status means that the lamp failed?", choices), name, 0)
        return np.zeros(len(codes), bool)
    advice = "Write failed or survived."
    faults = {
        code: f"The status is missing. {advice}"
        if is_missing(text)
        else f"{quoted(text)} is not a known status. {advice}"
        for code, (word, text) in enumerate(zip(words, texts, strict=True))
        if word not in known or is_missing(text)
    }
    draft.refuse_at(by_place(faults, codes), name)
    failed, survived = ([quoted(given[word]) for word in given if known.get(word) is way] for way in (True, False))
    draft.found.warn(
        f'In "{draft.fields[name].header}", {listed(failed) or "nothing"} counts as failed at that time, and '
        f"{listed(survived) or 'nothing'} as still working."
    )
    return np.array([known.get(word, False) for word in words])[codes]


def _word(text: str) -> str:
    return "-" * text.startswith("-") + "".join(words_of(text.removesuffix(".0").removesuffix(",0")))

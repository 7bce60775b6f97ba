"""Refusing a form that was opened before somebody else saved the same record."""

from typing import Any

from django import forms
from django.core import signing
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst

from labtests.audit.wording import lines_of
from labtests.corrections import writing_of
from labtests.models import Change
from labtests.models.change import Action
from labtests.versions import as_stored

SEEN = "seen"
_MOST_EDITS = 8
_WAY_OUT = "What you typed is kept below, with their changes in the boxes that you left alone. Check it and save again."


class GuardedForm(forms.BaseForm):
    """Call `watch` as the form is made, and `refuse_if_overtaken` while the record is `held`."""

    def watch(self, record: models.Model) -> None:
        self._opened = self.values_of(record)
        stamp = lambda: self._stamp(self._opened)  # noqa: E731  # late, as a subclass may still alter the fields
        self.fields[SEEN] = forms.CharField(widget=forms.HiddenInput, required=False, initial=stamp)

    def values_of(self, record: Any) -> dict[str, Any]:
        """What the form would open with, by field."""
        return forms.model_to_dict(record, list(self.fields))

    def refuse_if_overtaken(self, record: models.Model) -> None:
        """A form sent without a stamp, as by a script, is taken to have seen the record as the request found it."""
        if (stored := as_stored(record).first()) is None:
            raise ValidationError(f"Somebody else has just deleted this {record._meta.verbose_name}.")
        values = self.values_of(stored)
        now = self._texts(values)
        try:
            seen = _signer().unsign_object(self.cleaned_data[SEEN] or self._stamp(self._opened))
        except signing.BadSignature:
            self._resend({SEEN: self._stamp(values)})
            raise ValidationError("This page is out of date. Check what you typed and save again.") from None
        if not (changed := [name for name in now if seen.get(name, now[name]) != now[name]]):
            return
        theirs = {name: now[name] for name in changed if _text(self[name].data) == seen[name]}
        self._resend(theirs | {SEEN: self._stamp(values)})
        edits = "; ".join(
            f"{self[name].label}: {self._in_words(name, seen[name])} → {self._in_words(name, now[name])}"
            for name in changed
        )
        lines = Change.objects.filter(record_type=record._meta.model_name, record_id=record.pk)
        writing = writing_of(line) if (line := lines.first()) else "changed"
        raise ValidationError(
            f"This {record._meta.verbose_name} was {writing}, after you opened it. {capfirst(edits)}. {_WAY_OUT}"
        )

    def _resend(self, texts: dict[str, str]) -> None:
        data: Any = self.data.copy()  # type: ignore[attr-defined]
        for name, text in texts.items():
            data[self.add_prefix(name)] = text
        self.data = data

    def _stamp(self, values: dict[str, Any]) -> str:
        return _signer().sign_object(self._texts(values), compress=True)

    def _texts(self, values: dict[str, Any]) -> dict[str, str]:
        """As a browser would send them back."""
        texts = {}
        for name, value in values.items():
            if field := self.fields.get(name):
                typed = not isinstance(field.widget, forms.widgets.ChoiceWidget | forms.CheckboxInput)
                prepared = field.prepare_value(value)
                texts[name] = _text(field.widget.format_value(prepared) if typed else prepared)
        return texts

    def _in_words(self, name: str, text: str) -> str:
        field = self.fields[name]
        if isinstance(field, forms.BooleanField):
            return "yes" if text else "no"
        if text and isinstance(field, forms.ChoiceField):
            choices: Any = field.choices
            return next((str(label) for value, label in choices if str(value) == text), text)
        return text or "empty"


def last_line() -> int:
    """The end of the audit trail, for a page to send back as the point up to which it saw the records."""
    return Change.objects.values_list("pk", flat=True).first() or 0


def edits_since(seen: str, lines: "models.QuerySet[Change]") -> str:
    """Who did what in those of `lines` that came after `seen`, the page's `last_line`. Empty if it sent none."""
    if not (seen.isdecimal() and len(seen) < 19):
        return ""
    newer = list(lines.filter(pk__gt=int(seen)).select_related("user").order_by("id")[: _MOST_EDITS + 1])
    sentences = []
    for line in lines_of(newer[:_MOST_EDITS]):
        edits = "; ".join(f"{each.label}: {each.old or 'empty'} → {each.new or 'empty'}" for each in line.differences)
        detail = f" ({edits})" if line.change.action == Action.CHANGED and edits else ""
        sentences.append(f"{line.change.label} was {writing_of(line.change)}{detail}.")
    return " ".join([*sentences, "The audit trail has the rest."] if newer[_MOST_EDITS:] else sentences)


def refuse_deletion_if_overtaken(record: models.Model, seen: str) -> None:
    """Call it while the record is `held`."""
    if edits := edits_since(seen, Change.objects.filter(record_type=record._meta.model_name, record_id=record.pk)):
        raise ValidationError(f"Somebody else changed this after you opened the page. {edits} Check, then try again.")


def _text(value: Any) -> str:
    return "" if value is None or value is False else str(value).replace("\r\n", "\n").strip()


def _signer() -> signing.Signer:
    return signing.Signer(salt="form as seen")

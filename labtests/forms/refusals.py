from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction


@contextmanager
def refusals_shown_on(form: forms.BaseForm) -> Iterator[None]:
    """Run writes as one transaction. If one is refused, undo all and put the cause on `form`, beside its field."""
    try:
        with transaction.atomic():
            yield
    except ValidationError as error:
        causes = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for field, messages in causes.items():
            for message in messages:
                form.add_error(field if field in form.fields else None, message)

import pytest
from django.core.exceptions import ValidationError

from labtests.forms.typed_numbers import as_typed, read_typed
from tests.typed_numbers import MEANINGS, REFUSALS


@pytest.mark.parametrize(("text", "value"), MEANINGS.items())
def test_typed_text_is_read(text, value):
    assert read_typed(text) == value


@pytest.mark.parametrize(("text", "message"), REFUSALS.items())
def test_unclear_text_is_refused(text, message):
    with pytest.raises(ValidationError) as refusal:
        read_typed(text)
    assert refusal.value.messages == [message]


@pytest.mark.parametrize("value", [0.1 + 0.2, 1250.0, 1.25e-9, 1e15, -0.5])
def test_value_put_in_a_form_keeps_every_digit(value):
    assert read_typed(as_typed(value)) == value

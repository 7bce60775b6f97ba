"""The settings that say how long background work may take, and how soon its loss is noticed."""

import os

from django.core.exceptions import ImproperlyConfigured

_WEEK_S = 7 * 24 * 3600


def seconds(variable: str, default: float, least: float) -> float:
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    try:
        if least <= float(text) <= _WEEK_S:
            return float(text)
    except ValueError:
        pass
    raise ImproperlyConfigured(f'{variable} is "{text}". Give a number of seconds from {least:g} to {_WEEK_S}.')

import math
from unittest import mock

import pytest
from scipy import stats

from tests.factories import add_decay
from tests.worker import work


@pytest.fixture
def analysed(study):
    """The step-down study with its readings and its headline result."""
    add_decay(study)
    work()
    study.refresh_from_db()
    return study


@pytest.fixture(scope="session")
def true_scale_h():
    """B63.2 of that study: SciPy's Weibull fit at 100 °C, times the factor of a rate that halves from 120 to 100 °C."""
    lives = [-math.log(0.7) / ((1 + 0.1 * index) * 1e-4) for index in range(5)]
    halvings = (1 / 333.15 - 1 / 373.15) / (1 / 373.15 - 1 / 393.15)
    return stats.weibull_min.fit(lives, floc=0)[2] * 2**halvings


@pytest.fixture
def sent():
    """The calls that would have woken a worker."""
    with mock.patch("celery.Celery.send_task") as send_task:
        yield send_task

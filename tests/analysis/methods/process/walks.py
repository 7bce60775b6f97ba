"""Lamps simulated straight from the definition of each process, with none of the code under test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.analysis.methods.lamps import acceleration

LIMIT = 0.3


@dataclass(frozen=True)
class Truth:
    """Loss of maintenance in use: drift · t^exponent, or 1 − exp(−that). A `scale` makes it a gamma process."""

    drift: float = 1.5e-5
    exponent: float = 1.0
    sigma: float = 2e-4
    pace_sd: float = 0.0
    error_sd: float = 0.0
    scale: float = 0.0
    stretched: bool = False
    accelerated_diffusion: bool = True

    def mean(self, ages):
        straight = self.drift * ages**self.exponent
        return 1 - np.exp(-straight) if self.stretched else straight

    def losses(self, ages, hours, lamps, rng):
        gains = np.diff(self.mean(ages))
        if self.scale:
            steps = rng.gamma(gains / self.scale, self.scale, (lamps, len(gains)))
        else:
            elapsed = np.diff(ages if self.accelerated_diffusion else hours)
            noise = self.sigma * np.sqrt(elapsed) * rng.standard_normal((lamps, len(gains)))
            steps = rng.normal(1, self.pace_sd, (lamps, 1)) * gains + noise
        return np.column_stack([np.zeros(lamps), steps.cumsum(axis=1)])

    def readings(self, *junction_c, lamps=15, readouts=10, every_h=200.0, prefix="L", seed=0):
        """Through one stage of `readouts` readings at each temperature."""
        rng, stress = np.random.default_rng(seed), np.repeat(junction_c or 60, readouts)
        hours, ages = every_h * np.arange(len(stress) + 1), np.append(0, np.cumsum(every_h * acceleration(stress)))
        values = 1 - self.losses(ages, hours, lamps, rng) + rng.normal(0, self.error_sd, (lamps, len(hours)))
        return pd.DataFrame(
            {
                "lamp": np.repeat([f"{prefix}{number}" for number in range(lamps)], len(hours)),
                "hours": np.tile(hours, lamps),
                "junction_c": np.tile(np.append(stress[0], stress), lamps),
                "maintenance": (values + 1 - values[:, :1]).ravel(),
            }
        )

    def lives(self, until_h, lamps=10_000, steps=300, seed=0):
        """First passages in use, infinite if after `until_h`. A touch between two steps counts."""
        rng, ages = np.random.default_rng(seed), np.linspace(0, until_h, steps + 1)
        gaps = np.maximum(LIMIT - self.losses(ages, ages, lamps, rng), 0)
        crossed = gaps[:, 1:] == 0
        if not self.scale:
            crossed |= rng.random(crossed.shape) < np.exp(-2 * gaps[:, 1:] * gaps[:, :-1] / (self.sigma**2 * ages[1]))
        return np.where(crossed.any(axis=1), (crossed.argmax(axis=1) + rng.random(lamps)) * ages[1], np.inf)


def holds(estimate, truth):
    return estimate.lower <= truth <= estimate.upper

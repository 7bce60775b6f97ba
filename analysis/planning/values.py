"""What is believed of the lamps before the test, and what the test is to find out."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from analysis.engine.distributions import DISTRIBUTIONS, Family, Floats
from analysis.engine.stresses import inverse_kt
from analysis.methods.base import Options
from analysis.methods.result import B_LIVES

COLDEST_C, HOTTEST_C = -60, 300


class PlanningValues(Options):
    """Its temperatures are all of the kind named in `temperature`. A design's are the chamber's: see `rise_k`."""

    kind: Literal["degradation", "failure"] = Field(
        "degradation",
        title="Kind of test",
        description="Degradation follows each lamp's light towards the threshold. Failure only counts failed lamps.",
    )
    temperature: Literal["junction_c", "case_c", "ambient_c"] = Field(
        "junction_c", title="Temperature that ages the lamp", description="The temperatures below are of this kind."
    )
    use_c: float = Field(ge=COLDEST_C, le=HOTTEST_C, title="Use temperature (°C)", description="In service.")
    rise_k: float = Field(
        0,
        ge=0,
        le=150,
        title="Rise over ambient (K)",
        description="How much hotter the junction or case is than the chamber's air.",
    )
    median_life_h: float | None = Field(
        None, ge=1, le=1e9, title="Median life (h)", description="By when half the lamps fail. Give this or the rate."
    )
    rate_per_h: float | None = Field(
        None,
        ge=1e-10,
        le=0.1,
        title="Decay rate (1/h)",
        description="The median lamp's α in exp(−αt). Give this or the median life.",
    )
    stated_at_c: float | None = Field(
        None,
        ge=COLDEST_C,
        le=HOTTEST_C,
        title="Life or rate holds at (°C)",
        description="If empty, at the use temperature.",
    )
    activation_energy_ev: float = Field(
        ge=0, le=3, title="Activation energy (eV)", description="How strongly heat speeds up ageing, by Arrhenius."
    )
    distribution: Literal["weibull", "lognormal", "log-logistic"] = Field(
        "weibull", title="Life distribution", description="How life varies from lamp to lamp."
    )
    shape: float | None = Field(
        None,
        ge=0.2,
        le=200,
        title="Lamp-to-lamp spread: shape",
        description="Of a Weibull or log-logistic life; higher is more alike. Give this or sigma.",
    )
    sigma: float | None = Field(
        None,
        ge=0.005,
        le=5,
        title="Lamp-to-lamp spread: sigma",
        description="For a lognormal, the standard deviation of ln life; otherwise 1/shape. Give this or the shape.",
    )
    threshold: float = Field(
        0.7, ge=0.05, le=0.99, title="Threshold", description="The fraction of its first flux at which a lamp fails."
    )
    reading_noise_pct: float | None = Field(
        None,
        ge=0,
        le=10,
        title="Reading noise (%)",
        description="Standard deviation of one reading, the one at 0 h included. A degradation test needs it.",
    )
    readout_error_pct: float = Field(
        0,
        ge=0,
        le=10,
        title="Error shared by a readout (%)",
        description="Standard deviation of the instrument's error on the day, the same for all of a group's lamps.",
    )
    temperature_uncertainty_k: float = Field(
        0,
        ge=0,
        le=20,
        title="Temperature uncertainty (K)",
        description="Standard uncertainty of each test temperature and of the use temperature.",
    )

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if (self.median_life_h is None) == (self.rate_per_h is None):
            raise ValueError("Give the median life or the decay rate: one of them, not both.")
        if (self.shape is None) == (self.sigma is None):
            raise ValueError("Give the lamp-to-lamp spread as a shape or as sigma: one of them, not both.")
        if self.shape is not None and self.distribution == "lognormal":
            raise ValueError("A lognormal life has no shape. Give its sigma.")
        if self.kind == "failure" and self.rate_per_h is not None:
            raise ValueError("A failure test has no decay rate. Give the median life.")
        if self.kind == "degradation" and self.reading_noise_pct is None:
            raise ValueError("A degradation test needs the reading noise: the scatter of repeated readings of a lamp.")
        if self.temperature == "ambient_c" and self.rise_k:
            raise ValueError(
                "The ambient temperature has no rise over ambient. Choose junction_c or case_c, or give 0."
            )
        return self

    @property
    def family(self) -> Family:
        return DISTRIBUTIONS[self.distribution].family

    @property
    def spread(self) -> float:
        """Sigma in ln life = location + sigma · z, however it was given."""
        return 1 / self.shape if self.shape else self.sigma or math.nan

    @property
    def limit(self) -> float:
        """The loss, −ln(maintenance), at which a lamp fails."""
        return -math.log(self.threshold)

    @property
    def stated_median_h(self) -> float:
        return self.limit / self.rate_per_h if self.rate_per_h else self.median_life_h or math.nan

    def location(self, temperature_c: ArrayLike) -> Floats:
        """The location of ln life at a temperature of the lamp."""
        stated_c = self.use_c if self.stated_at_c is None else self.stated_at_c
        slower = self.activation_energy_ev * (inverse_kt(temperature_c) - inverse_kt(stated_c))
        return math.log(self.stated_median_h) - self.spread * self.family.quantile(0.5) + slower

    def life_h(self, share_failed: float) -> float:
        """The time in use by which this share of lamps has failed."""
        return float(np.exp(self.location(self.use_c) + self.spread * self.family.quantile(share_failed)))

    def varied(self, *, life: float = 1, spread: float = 1, noise: float = 1, activation_ev: float = 0) -> Self:
        """With the stated life, the spread and the noise multiplied, and `activation_ev` added."""
        return self.model_copy(
            update={
                "median_life_h": self.stated_median_h * life,
                "rate_per_h": None,
                "sigma": self.spread * spread,
                "shape": None,
                "reading_noise_pct": self.reading_noise_pct and self.reading_noise_pct * noise,
                "readout_error_pct": self.readout_error_pct * noise,
                "activation_energy_ev": max(self.activation_energy_ev + activation_ev, 0),
            }
        )


class Target(Options):
    life: Literal["B1", "B10", "B50", "B63.2"] = Field(
        "B10", title="Life to estimate", description="B10 is the time in use by which 10 % of lamps have failed."
    )
    confidence: float = Field(
        0.9, ge=0.5, le=0.999, title="Confidence", description="Of the two-sided interval, as a fraction."
    )
    claim_h: float | None = Field(
        None, ge=1, le=1e7, title="Claim (h)", description="It is shown when the interval's low end reaches it."
    )

    @property
    def share_failed(self) -> float:
        return B_LIVES[self.life]

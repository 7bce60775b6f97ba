"""Lamps that fail outright: one likelihood for exact and censored times, under constant or changing stress."""

from analysis.methods.base import Method
from analysis.methods.life.answer import run
from analysis.methods.life.options import FailureOptions

METHOD = Method(
    name="life",
    title="Life from failures",
    description="For lamps that fail outright: fits a life distribution to failures and survivors, carries it to the "
    "use condition, and shows what each failure mode costs.",
    assumptions=(
        "The lamps are a random sample, and their lives follow the chosen distribution.",
        "Why a lamp left the test unfailed has nothing to do with how soon it would have failed.",
        "Stress changes the scale of life but not its shape. Under changing stress only the exposure so far counts, "
        "not its order.",
        "The lamps fail in the same ways in use as in the test, and one failure mode does not hasten another.",
        "The intervals cover the choice of lamps, not a wrong distribution, stress law or fixed value.",
    ),
    options=FailureOptions,
    run=run,
)

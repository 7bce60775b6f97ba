"""`claim-check`: the EU endurance test and the ENERGY STAR checks, for a claimed life."""

from analysis.methods.base import Method
from analysis.methods.claim_check.answer import run
from analysis.methods.claim_check.options import ClaimOptions

METHOD = Method(
    name="claim-check",
    title="Claim check",
    description="Compares a test with the EU endurance or ENERGY STAR limits for a claimed life. While the test is "
    "running, gives the chance that it will pass. It certifies nothing.",
    assumptions=(
        "The lamps ran at the standard's own conditions, without acceleration.",
        "Each product in each group is a sample of its own. Withdrawn lamps are not part of it.",
        "For a chance: the lamps go on along the paths that best forecast their readings so far. Decay that speeds up "
        "later is foreseen only as far as it has begun to.",
        "For a chance: lamps die at a constant rate, and death, flux and colour are independent.",
    ),
    options=ClaimOptions,
    run=run,
)

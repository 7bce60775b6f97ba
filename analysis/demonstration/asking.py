"""From the text of a query to an answer. A product's claim may stand for the life and the reliability."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from analysis.demonstration.answer import demonstrate
from analysis.demonstration.question import Question
from analysis.methods.base import OptionError
from labtests.models import Product

FROM_CLAIM = ("life_h", "reliability")


def answer_to(typed: Mapping[str, Any], product: Product | None) -> dict[str, Any]:
    """Raises `OptionError`."""
    given = dict(typed)
    if product is not None:
        if product.claim_hours is None:
            raise OptionError({"product": "It has no claimed life. Add one to the product, or type the life."})
        if twice := [name for name in FROM_CLAIM if name in given]:
            raise OptionError(dict.fromkeys(twice, "The product's claim gives this. Leave it empty, or the product."))
        given |= {"life_h": product.claim_hours, "reliability": (100 - product.claim_failed_pct) / 100}
    try:
        asked = Question.model_validate(given)
    except ValidationError as error:
        causes = {str(problem["loc"][0]): f"{problem['msg']}, not {problem['input']}." for problem in error.errors()}
        raise OptionError(causes) from None
    claim = product and (
        f"{product} claims {product.claim_label} at {product.claim_hours:,.10g} h. "
        f"A lamp fails when it dies or falls below {product.claim_maintenance_pct} % of its first flux."
    )
    return demonstrate(asked) | {"claim": claim}

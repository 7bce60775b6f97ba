"""The life that a claim check is run against, where the engineer names none."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q

from analysis.methods.base import OptionError
from analysis.methods.result import Caution
from labtests.models import Product, Study


def with_claim(study: Study, method: str, given: Mapping[str, Any]) -> tuple[Mapping[str, Any], list[Caution]]:
    """The options with the product's claim filled in, and a warning that says so."""
    if method != "claim-check" or given.get("claim_hours") is not None:
        return given, []
    lamps = study.lamps.all()
    tested = Q(pk__in=lamps.values("product_id"))
    if lamps.filter(product=None).exists():
        tested |= Q(pk=study.product_id)
    products = list(Product.objects.filter(tested))
    claims = {(product.claim_hours, product.claim_maintenance_pct) for product in products}
    if len(claims) > 1:
        raise OptionError({"claim_hours": "The study's products claim different lives. Give the one to check."})
    if not products or (hours := products[0].claim_hours) is None:
        raise OptionError({"claim_hours": "The study has no product with a claimed life. Give one here, or there."})
    claim = f"{products[0].claim_label} {hours:,.0f} h"
    if products[0].claim_maintenance_pct != 70:
        raise OptionError({"claim_hours": f"The product claims {claim}, but these checks are for L70. Give that life."})
    message = f"The life checked is the claim of {', '.join(map(str, products))} when this run was made: {claim}."
    return {**given, "claim_hours": hours}, [Caution("claim-of-product", message)]

"""Finding lamps, studies, products and equipment by what is written on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Case, Q, QuerySet, Value, When
from django.db.models.functions import Concat
from django.urls import reverse

from labtests.finding.labels import scanned_lamp_id
from labtests.models import Chamber, Instrument, Lamp, Product, Study
from labtests.models.study import Origin

LONGEST_QUERY = 300
MOST_WORDS = 8
MOST_HITS = 100
_EXACT, _BEGINS, _CONTAINS = range(3)


@dataclass(frozen=True)
class Hit:
    kind: str
    id: int
    title: str
    detail: str
    url: str
    exact: bool


@dataclass(frozen=True)
class Found:
    hits: list[Hit]
    more: bool

    @property
    def certain(self) -> Hit | None:
        """The one record that has just this name."""
        exact = [hit for hit in self.hits if hit.exact]
        return exact[0] if len(exact) == 1 else None


@dataclass(frozen=True)
class _Source:
    """`names` can match exactly, and `texts` only contain a word. `context` narrows a match but never makes one."""

    rows: QuerySet[Any]
    names: tuple[str, ...]
    detail: Callable[[Any], list[str]]
    url: Callable[[Any], str]
    texts: tuple[str, ...] = ()
    context: tuple[str, ...] = ()


def _origin(study: Study) -> str:
    return "" if study.origin == Origin.MEASURED else f"{study.origin} data"


def _page(kind: str) -> Callable[[Any], str]:
    return lambda row: reverse(f"{kind}-detail", args=[row.pk])


SOURCES = {
    "study": _Source(
        Study.objects.all(),
        ("code",),
        lambda study: [study.title, study.status, _origin(study)],
        _page("study"),
        texts=("title", "product__maker", "product__model"),
    ),
    "lamp": _Source(
        Lamp.objects.select_related("study", "group"),
        ("serial",),
        lambda lamp: [lamp.study.code, f"group {lamp.group}", _origin(lamp.study)],
        _page("lamp"),
        context=("study__code", "group__name"),
    ),
    "product": _Source(
        Product.objects.annotate(full_name=Concat("maker", Value(" "), "model")),
        ("model", "full_name"),
        lambda product: [],
        lambda product: reverse("product-system", args=[product.pk]),
    ),
    "chamber": _Source(
        Chamber.objects.all(), ("name", "serial"), lambda row: [row.serial], lambda row: reverse("chamber-list")
    ),
    "instrument": _Source(
        Instrument.objects.all(),
        ("name", "serial"),
        lambda row: [row.kind, row.serial],
        _page("instrument"),
        texts=("kind",),
    ),
}


def search(query: str, limit: int = MOST_HITS, kind: str | None = None) -> Found:
    """Exact names first, then those that begin with `query`, then records with all its words; the newest of equals."""
    query, ranked = query.strip(), []
    lamp_id = scanned_lamp_id(query)
    for name, source in SOURCES.items():
        if not query or kind not in (None, name) or (lamp_id is not None and name != "lamp"):
            continue
        rows = _matches(source, query) if lamp_id is None else source.rows.filter(pk=lamp_id)
        for row in rows[: limit + 1]:
            rank, detail = getattr(row, "rank", _EXACT), " · ".join(filter(None, source.detail(row)))
            ranked.append((rank, Hit(name, row.pk, str(row), detail, source.url(row), rank == _EXACT)))
    ranked.sort(key=lambda pair: pair[0])
    return Found([hit for _, hit in ranked[:limit]], more=len(ranked) > limit)


def _matches(source: _Source, query: str) -> QuerySet[Any]:
    def any_of(fields: tuple[str, ...], lookup: str, *words: str) -> Q:
        return reduce(or_, (Q(**{f"{field}__{lookup}": word}) for field in fields for word in words))

    own, words = source.names + source.texts, query.split(maxsplit=MOST_WORDS - 1)
    rank = Case(
        When(any_of(source.names, "iexact", query), then=_EXACT),
        When(any_of(source.names, "istartswith", query), then=_BEGINS),
        default=_CONTAINS,
    )
    every_word = [any_of(own + source.context, "icontains", word) for word in words]
    return source.rows.filter(any_of(own, "icontains", *words), *every_word).annotate(rank=rank).order_by("rank", "-pk")

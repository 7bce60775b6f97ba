"""Products, chambers, instruments and quantities: the records that all studies share."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone

from labtests.chambers.timeline import Window, timeline_of
from labtests.forms.record import RecordForm
from labtests.forms.registers import ChamberForm, InstrumentForm, ProductForm, QuantityForm
from labtests.models import Chamber, Instrument, Product, Quantity
from labtests.views.editing import delete_page, edit_page, may, posted

CALIBRATION_NOTICE = timedelta(days=30)


@dataclass(frozen=True)
class Register:
    name: str
    plural: str
    rows: QuerySet[Any]
    form: type[RecordForm]

    def url(self, page: str, *args: int) -> str:
        return reverse(f"{self.name}-{page}", args=args)


REGISTERS = (
    Register("product", "products", Product.objects.prefetch_related("studies"), ProductForm),
    Register("chamber", "chambers", Chamber.objects.all(), ChamberForm),
    Register("instrument", "instruments", Instrument.objects.all(), InstrumentForm),
    Register("quantity", "quantities", Quantity.objects.all(), QuantityForm),
)


def index(request: HttpRequest, register: Register) -> HttpResponse:
    today = timezone.localdate()
    page = Paginator(register.rows.all(), 100).get_page(request.GET.get("page"))
    context = {
        "register": register,
        "page_obj": page,
        "create_url": may(request, "add", register.rows.model) and register.url("create"),
        "edit_route": may(request, "change", register.rows.model) and f"{register.name}-edit",
        "today": today,
        "soon": today + CALIBRATION_NOTICE,
    }
    if register.rows.model is Chamber:
        window = Window.asked(request.GET.get("from", ""), request.GET.get("span", ""))
        context["timeline"] = timeline_of(list(page), window)
    return render(request, f"labtests/registers/{register.plural}.html", context)


def create(request: HttpRequest, register: Register) -> HttpResponse:
    return edit_page(request, register.form(posted(request)), back=register.url("list"), heading=f"New {register.name}")


def edit(request: HttpRequest, register: Register, pk: int) -> HttpResponse:
    record = get_object_or_404(register.rows, pk=pk)
    deletable = may(request, "delete", type(record)) and not getattr(record, "built_in", False)
    return edit_page(
        request,
        register.form(posted(request), instance=record),
        back=register.url("list"),
        heading=f"Edit {record}",
        delete_url=deletable and register.url("delete", pk),
    )


def delete(request: HttpRequest, register: Register, pk: int) -> HttpResponse:
    return delete_page(request, get_object_or_404(register.rows, pk=pk), back=register.url("list"))

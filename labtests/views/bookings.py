"""Making, showing and changing bookings."""

from datetime import timedelta

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Max, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from labtests.chambers import wording
from labtests.chambers.chart import climate_charts
from labtests.chambers.excursions import all_excursions, excursions_of
from labtests.chambers.stage_bookings import book_stages
from labtests.forms.chambers import MAX_CHART_DAYS, BookingForm, BookStagesForm, BookWhatForm
from labtests.forms.refusals import refusals_shown_on
from labtests.models import Chamber, Group, Study
from labtests.models.booking import Booking
from labtests.views.editing import delete_page, edit_page, posted, require

BOOKINGS = Booking.objects.select_related("chamber", "study", "group", "stage")


def choose(request: HttpRequest) -> HttpResponse:
    require(request, "add", Booking)
    form = BookWhatForm(request.GET if "study" in request.GET else None)
    if form.is_valid():
        return redirect("study-chambers", form.cleaned_data["study"].pk)
    return render(request, "labtests/chambers/choose.html", {"form": form})


def of_study(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    context = {
        "study": study,
        "tab": "chambers",
        "groups": study.groups.all(),
        "chambers": Chamber.objects.filter(pk__in=study.bookings.values("chamber"))
        .annotate(logged_until=Max("climate_logs__last_at"))
        .order_by("name"),
        "bookings": BOOKINGS.filter(study=study),
        "page_obj": Paginator(excursions_of(study), 50).get_page(request.GET.get("page")),
    }
    return render(request, "labtests/chambers/study.html", context)


def create(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """For the study `pk`, or else for maintenance."""
    study = get_object_or_404(Study, pk=pk) if pk is not None else None
    lamps = study.lamps.aggregate(total=Sum("count"))["total"] if study else 0
    form = BookingForm(posted(request), instance=Booking(study=study, lamps=lamps or 0))
    form.initial["chamber"] = request.GET.get("chamber")
    back = reverse("study-chambers", args=[pk]) if study else reverse("chamber-list")
    return edit_page(request, form, back=back, heading="Book a chamber" if study else "Book maintenance", study=study)


def create_for_stages(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "add", Booking)
    group = get_object_or_404(Group.objects.select_related("study"), pk=pk)
    form = BookStagesForm(group, posted(request))
    if form.is_valid():
        with refusals_shown_on(form):
            made = book_stages(group, by=request.user, **form.arguments())
            messages.success(request, f"Booked {group} from {wording.period(made[0].starts_at, made[-1].ends_at)}.")
            return redirect("study-chambers", group.study_id)
    return render(request, "labtests/chambers/book_stages.html", {"form": form, "group": group, "study": group.study})


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    booking = get_object_or_404(BOOKINGS, pk=pk)
    end = min(booking.ends_at, timezone.now())
    start = max(booking.starts_at, end - timedelta(days=MAX_CHART_DAYS))
    context = {
        "booking": booking,
        "begun": start < end,
        "charts": climate_charts(booking.chamber, start, end) if start < end else [],
        "page_obj": Paginator(all_excursions().filter(booking=booking), 50).get_page(request.GET.get("page")),
    }
    return render(request, "labtests/chambers/booking.html", context)


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    booking = get_object_or_404(BOOKINGS, pk=pk)
    return edit_page(
        request,
        BookingForm(posted(request), instance=booking),
        back=reverse("booking-detail", args=[pk]),
        heading="Edit the booking",
        study=booking.study,
        delete_url=reverse("booking-delete", args=[pk]),
    )


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    booking = get_object_or_404(BOOKINGS, pk=pk)
    return delete_page(
        request,
        booking,
        back=reverse("booking-detail", args=[pk]),
        done=reverse("chamber-detail", args=[booking.chamber_id]),
        consequence=f"This frees the chamber from {booking.period}. Any excursions go with the booking.",
    )

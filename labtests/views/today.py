"""The Today page, clearing a flag, and a user's calendar feed and daily e-mail."""

from collections import Counter
from datetime import datetime

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required, permission_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.timesince import timesince
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from labtests.forms.refusals import refusals_shown_on
from labtests.forms.today import ClearanceForm, DailyMailForm
from labtests.today import feed
from labtests.today.agenda import CLEAR, agenda, clear, clearable
from labtests.today.items import Item, Kind
from labtests.views.editing import posted

LINES_A_PAGE = 100


@require_safe
@never_cache
def today(request: HttpRequest) -> HttpResponse:
    now, chosen = timezone.now(), request.GET.get("kind", "")
    if chosen and chosen not in Kind.values:
        raise Http404("Today has no such kind of line.")
    items = agenda(now)
    counts = Counter(item.kind for item in items)
    shown = [item for item in items if chosen in ("", item.kind)]
    page = Paginator(shown, LINES_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "now": now,
        "page_obj": page,
        "rows": [(item, _permitted(request, item), item.at and _from_now(item.at, now)) for item in page],
        "kinds": [(kind, counts[kind]) for kind in Kind if counts[kind] or kind == chosen],
        "chosen": chosen,
        "total": len(items),
    }
    return render(request, "labtests/today/today.html", context)


def _permitted(request: HttpRequest, item: Item) -> bool:
    return not item.permission or request.user.has_perm(item.permission)


def _from_now(at: datetime, now: datetime) -> str:
    return f"in {timesince(now, at, depth=1)}" if at > now else f"{timesince(at, now, depth=1)} ago"


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required(CLEAR, raise_exception=True)
def clear_flag(request: HttpRequest) -> HttpResponse:
    try:
        item = clearable(request.GET.get("key", ""))
    except ValidationError as error:
        messages.info(request, error.messages[0])
        return redirect("today")
    form = ClearanceForm(posted(request))
    if form.is_valid():
        with refusals_shown_on(form):
            clear(item, form.cleaned_data["note"], by=request.user)
            messages.success(request, f"Cleared the flag. {item.title}.")
            return redirect("today")
    return render(request, "labtests/today/clear.html", {"item": item, "form": form})


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def reminders(request: HttpRequest) -> HttpResponse:
    action, address = request.POST.get("action"), ""
    if action == "issue":
        address = request.build_absolute_uri(reverse("today-feed", args=[feed.issue_key(request.user)]))
    elif action == "revoke":
        feed.revoke_key(request.user)
        messages.success(request, "The calendar address no longer works.")
        return redirect("today-reminders")
    subscription = feed.subscription_of(request.user)
    form = DailyMailForm(request.POST if action == "mail" and settings.MAIL_IS_SET_UP else None, instance=subscription)
    if form.store(request.user):
        messages.success(request, f"The daily e-mail is {'on' if subscription.daily_mail else 'off'}.")
        return redirect("today-reminders")
    mail = {"mail_is_set_up": settings.MAIL_IS_SET_UP, "hour": settings.MAIL_HOUR, "zone": settings.TIME_ZONE}
    context = {"form": form, "subscription": subscription, "address": address}
    return render(request, "labtests/today/reminders.html", context | mail)


@login_not_required
@never_cache
def calendar(request: HttpRequest, key: str) -> HttpResponse:
    """Without a valid key, a stranger is turned away as from any other address."""
    if feed.opens_feed(key):
        content = feed.calendar(timezone.now(), request.build_absolute_uri("/").rstrip("/"))
        return HttpResponse(content, content_type="text/calendar; charset=utf-8")
    if request.user.is_authenticated:
        raise Http404("This calendar address is unknown, or has been revoked.")
    return redirect_to_login(reverse("today-reminders"))

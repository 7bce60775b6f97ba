"""The occupancy timeline: where each booking's bar goes. Places are percentages of the period's width."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Count, Q
from django.utils import timezone

from labtests.chambers.conflicts import peak
from labtests.models import Chamber
from labtests.models.booking import Booking
from labtests.running.local_time import midnight

SPANS = {"2w": ("2 weeks", 14), "8w": ("8 weeks", 56), "6m": ("6 months", 182), "1y": ("1 year", 364)}
USUAL_SPAN = "8w"
MAX_BARS = 1000


@dataclass(frozen=True)
class Window:
    first_day: date
    span: str

    @classmethod
    def asked(cls, first_day: str, span: str) -> "Window":
        """Without a usable day, it begins on a Monday, with today about a quarter of the way in."""
        span = span if span in SPANS else USUAL_SPAN
        try:
            return cls(min(max(date.fromisoformat(first_day), date(1990, 1, 1)), date(2100, 1, 1)), span)
        except ValueError:
            day = timezone.localdate() - timedelta(days=SPANS[span][1] // 28 * 7)
            return cls(day - timedelta(days=day.weekday()), span)

    @property
    def days(self) -> int:
        return SPANS[self.span][1]

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=self.days - 1)

    @property
    def earlier(self) -> str:
        return str(self.first_day - timedelta(days=self.days // 2))

    @property
    def later(self) -> str:
        return str(self.first_day + timedelta(days=self.days // 2))

    @property
    def start(self) -> datetime:
        return midnight(self.first_day)

    @property
    def end(self) -> datetime:
        return midnight(self.last_day + timedelta(days=1))

    @property
    def now_pct(self) -> float | None:
        return self.place(now) if self.start <= (now := timezone.now()) < self.end else None

    def place(self, at: datetime) -> float:
        start, end = self.start.timestamp(), self.end.timestamp()
        return round(100 * min(max((at.timestamp() - start) / (end - start), 0), 1), 3)

    def ticks(self) -> list[tuple[float, str]]:
        days = [self.first_day + timedelta(days=count) for count in range(self.days)]
        if self.days <= 14:
            marks = {day: f"{day:%a}"[:2] + f" {day.day}" for day in days}
        elif self.days <= 56:
            marks = {day: f"{day.day} {day:%b}" for day in days if day.weekday() == 0}
        else:
            marks = {day: f"{day:%Y}" if day.month == 1 else f"{day:%b}" for day in days if day.day == 1}
        return [(self.place(midnight(day)), label) for day, label in marks.items()]


@dataclass(frozen=True)
class Bar:
    booking: Booking
    lane: int
    left_pct: float
    width_pct: float


@dataclass(frozen=True)
class Row:
    chamber: Chamber
    bars: list[Bar]
    most_lamps: int


@dataclass(frozen=True)
class Timeline:
    """`cut` is whether there were more than `MAX_BARS` bookings."""

    window: Window
    rows: list[Row]
    bookings: list[Booking]
    cut: bool
    spans = SPANS


def timeline_of(chambers: Sequence[Chamber], window: Window) -> Timeline:
    within = Booking.objects.filter(chamber__in=chambers, starts_at__lt=window.end, ends_at__gt=window.start)
    counted = within.annotate(open_count=Count("excursions", filter=Q(excursions__acknowledged_at=None)))
    bookings: list[Booking] = list(
        counted.select_related("chamber", "study", "group", "stage").order_by("starts_at", "id")[: MAX_BARS + 1]
    )
    own = defaultdict(list)
    for booking in bookings[:MAX_BARS]:
        own[booking.chamber_id].append(booking)
    rows = [Row(each, _bars(own[each.pk], window), peak(own[each.pk], window.start)[0]) for each in chambers]
    return Timeline(window, rows, bookings[:MAX_BARS], len(bookings) > MAX_BARS)


def _bars(bookings: Iterable[Booking], window: Window) -> list[Bar]:
    """Each in the first lane that is free at its start."""
    free_from: dict[int, datetime] = {}
    bars = []
    for booking in bookings:
        lane = next((lane for lane, at in free_from.items() if at <= booking.starts_at), len(free_from) + 1)
        free_from[lane] = booking.ends_at
        left = window.place(booking.starts_at)
        bars.append(Bar(booking, lane, left, round(window.place(booking.ends_at) - left, 3)))
    return bars

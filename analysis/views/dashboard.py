from collections import Counter

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from analysis.charts.comparison import Compared, comparison_chart
from analysis.dashboard import lines
from analysis.models import Approval, ApprovalState
from analysis.verdict import Outcome


@require_safe
def dashboard(request: HttpRequest) -> HttpResponse:
    found = lines()
    shown = f"{max((line.run.pk for line in found if line.run), default=0)}-{sum(line.stale for line in found)}"
    waiting = Approval.objects.filter(state=ApprovalState.SUBMITTED).count()
    shown += f"-{waiting}-{max((line.approval.pk for line in found if line.approval), default=0)}"
    if "shown" in request.GET:  # the page asks whether it is still current
        return HttpResponse(status=204) if request.GET["shown"] == shown else HttpResponseClientRefresh()
    outcomes = Counter(line.verdict.outcome for line in found if line.verdict)
    compared = [
        Compared(
            f"{line.name} · {line.life_label}",
            line.life,
            line.product.claim_hours if line.product and line.claim_is_comparable else None,
        )
        for line in found
        if line.life and line.digest["time_unit"] == "hours" and line.digest["use"]  # test hours compare with nothing
    ]
    context = {
        "lines": found,
        "shown": shown,
        "waiting": waiting,
        "updating": any(line.stale for line in found),
        "counts": {outcome.name.lower(): outcomes[outcome] for outcome in Outcome} if outcomes else None,
        "chart": comparison_chart(compared) if compared else None,
    }
    return render(request, "analysis/dashboard.html", context)

"""The demo's lab, with this process for its worker, so that what the fuzzer queues is never computed."""

from django.utils import timezone

from analysis import demo, tasks
from analysis.jobs.models import Job
from analysis.models import AnalysisRun, State
from analysis.plans.example import load_example_plan
from labtests.today.summaries import refresh_summaries
from reliability.accounts.models import Token, User


def fill():
    """Load the demo, and return a token for each role that the fuzzer takes."""
    for load in (demo.load_demo, demo.load_simulated, demo.load_simulated_packages, load_example_plan):
        load()
    work()
    users = [User.objects.create(username=role, role=role) for role in ("admin", "engineer", "manager")]
    return {user.role: Token.issue(user, name="Conformance") for user in users}


def work():
    for model, task in ((AnalysisRun, tasks.execute_run), (Job, tasks.execute_job)):
        queued = model.objects.filter(state=State.QUEUED)
        if model is AnalysisRun:
            queued.update(due_at=timezone.now())
        for key in list(queued.values_list("pk", flat=True)):
            task(key)
    refresh_summaries()

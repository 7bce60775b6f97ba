from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, connection, transaction
from django.db.models import ProtectedError
from django.utils import timezone

from analysis.models import Approval, SignOff
from analysis.runs import queue, signoff
from analysis.runs.waiting import waiting_for_approval
from labtests.models import Study
from tests.factories import add_decay
from tests.worker import work


def test_result_goes_from_provisional_to_superseded_over_rest(analysed, api_as):
    engineer, manager, run = api_as("engineer"), api_as("manager"), analysed.runs.get()
    lifetime = f"/api/v1/studies/{analysed.pk}/lifetime/"

    def standing():
        """As the run says it, and as the filters find it."""
        said = manager.get(f"/api/v1/runs/{run.pk}/").json()["sign_off"]
        assert [each for each in SignOff if run in signoff.runs_that_are(analysed.runs.all(), each)] == [said]
        return said

    def submit(key=run.pk):
        return f"/api/v1/approvals/{engineer.post('/api/v1/approvals/', {'run': key}).json()['id']}/"

    assert standing() == "provisional"
    assert manager.post("/api/v1/approvals/", {"run": run.pk}).status_code == 403
    url = submit()
    assert "already submitted" in engineer.post("/api/v1/approvals/", {"run": run.pk}).json()["run"][0]
    assert [item.study for item in waiting_for_approval(timezone.now())] == [analysed]
    assert api_as("admin").post(f"{url}withdraw/").status_code == 403
    assert engineer.post(f"{url}withdraw/").json()["state"] == "withdrawn"
    assert standing() == "provisional"

    url = submit()
    assert api_as("admin").post(f"{url}approve/", {"comment": "Fine"}).status_code == 403
    assert list(manager.post(f"{url}reject/", {"comment": " "}).json()) == ["comment"]
    manager.post(f"{url}reject/", {"comment": "Explain lamp L3"})
    assert standing() == "rejected"
    assert "already rejected" in manager.post(f"{url}approve/", {"comment": "Fine"}).text

    Study.objects.update(status="completed", locked=True)
    url = submit()
    assert standing() == "submitted"
    assert manager.post(f"{url}approve/", {"comment": "Fine"}).json()["decided_by"] == "manager"
    assert standing() == manager.get(lifetime).json()["sign_off"] == "approved"
    other = queue.submit(analysed, "step-stress", {}, by=None)
    assert "no result" in engineer.post("/api/v1/approvals/", {"run": other.pk}).text
    work()
    manager.post(f"{submit(other.pk)}approve/", {"comment": "Better"})
    assert standing() == "superseded"
    assert manager.get(lifetime).json()["approved"]["run"] == other.pk
    assert [each["run"] for each in manager.get("/api/v1/approvals/?superseded=true").json()["results"]] == [run.pk]
    assert [each["id"] for each in manager.get("/api/v1/runs/?sign_off=approved").json()["results"]] == [other.pk]

    trail = analysed.changes.filter(record_type__in=["approval", "analysisrun"]).order_by("id")
    assert [(line.user and line.user.username, line.new.get("state"), line.reason) for line in trail][:10] == [
        (None, "succeeded", ""),
        ("engineer", "submitted", ""),
        ("engineer", "withdrawn", ""),
        ("engineer", "submitted", ""),
        ("manager", "rejected", "Explain lamp L3"),
        ("engineer", "submitted", ""),
        ("manager", "approved", "Fine"),
        (None, None, ""),
        (None, "succeeded", ""),
        ("engineer", "submitted", ""),
    ]


def test_new_data_supersedes_the_approved_and_blocks_the_submitted(analysed, client_as, user_with):
    engineer, manager, run = client_as("engineer"), client_as("manager"), analysed.runs.get()
    other = queue.submit(analysed, "step-stress", {}, by=None)
    work()
    for each in (run, other):
        engineer.post(f"/runs/{each.pk}/submit/")
    assert "2 waiting" in manager.get("/").text
    manager.post(f"/approvals/{run.approval.pk}/decide/", {"decision": "approve", "comment": "Fine"})
    assert 'data-sign-off="approved"' in manager.get("/").text

    add_decay(analysed, [700])
    work()
    refused = manager.post(f"/approvals/{other.approval.pk}/decide/", {"decision": "approve", "comment": "Typed"})
    assert "cannot be approved" in refused.text
    assert ">Typed</textarea>" in refused.text
    for page in (manager.get("/").text, manager.get(f"/studies/{analysed.pk}/").text):
        assert 'data-sign-off="provisional"' in page
        assert "Superseded" in page
        assert f'href="/runs/{run.pk}/"' in page
    assert list(manager.get(f"/studies/{analysed.pk}/runs/?sign_off=superseded").context["page_obj"]) == [run]
    assert [each.run for each in manager.get("/approvals/").context["waiting"]] == [other]
    signoff.withdraw(other.approval, by=user_with("engineer"))
    assert "data has changed" in engineer.post(f"/runs/{other.pk}/submit/").context["obstacle"]

    assert analysed.runs.get(pk=run.pk).result == run.result
    with pytest.raises(ValidationError, match="stays as it is"):
        run.save()
    with pytest.raises(ProtectedError):
        run.delete()
    assert "approvals" in engineer.post(f"/studies/{analysed.pk}/delete/", {"reason": "Tidying"}).text


def test_promotion_does_not_let_anybody_decide_on_their_own_run(study, engineer, user_with):
    add_decay(study)
    run = queue.submit(study, "step-stress", {}, by=engineer)
    work()
    submitter = user_with("admin")
    approval = signoff.submit(run, by=submitter)
    for person in (engineer, submitter):
        type(person).objects.filter(pk=person.pk).update(role="manager")
        with pytest.raises(PermissionDenied, match="another manager"):
            signoff.decide(approval, approve=True, comment="Mine", by=type(person).objects.get(pk=person.pk))
        with pytest.raises(IntegrityError, match="second_person"), transaction.atomic():
            Approval.objects.update(state="approved", decided_by=person, decided_at=timezone.now(), comment="Mine")


def test_two_decisions_at_once_give_one(transactional_db, analysed, engineer, user_with):
    approval, manager, together = signoff.submit(analysed.runs.get(), by=engineer), user_with("manager"), Barrier(2)

    def decide(approve):
        together.wait()
        try:
            return signoff.decide(approval, approve=approve, comment="At once", by=manager).state
        except ValidationError:
            return "refused"
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        outcomes = sorted(pool.map(decide, (True, False)))
    assert outcomes in (["approved", "refused"], ["refused", "rejected"])
    assert Approval.objects.get().state in outcomes

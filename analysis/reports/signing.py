"""Where a result stands, who signed it, and what is needed to make it again."""

from importlib.metadata import version

from analysis.models import AnalysisRun, Approval, ApprovalState, SignOff
from analysis.reports.basis import Basis, local, person
from analysis.reports.content import Block, Cell, Facts, Section, Text
from analysis.reports.paper import in_words

SCOPE = (
    "The results hold for the samples tested, under the assumptions stated. An approval is the lab's own review of one "
    "analysis of one set of data. This report is not a certificate of conformity with any standard or regulation."
)


def notice(run: AnalysisRun | None) -> Text:
    approval = run.approval if run else None
    if run is None or run.sign_off is None:
        return Text("There is no result to approve. This report shows the study's records.", "warn", "Draft.")
    if approval is None or run.sign_off == SignOff.PROVISIONAL:
        return Text("This result has not been submitted for approval.", "warn", "Draft.")
    if approval.decided_at is None:
        return Text("This result is waiting for approval.", "warn", "Draft.")
    decided = f"{person(approval.decided_by)} on {in_words(local(approval.decided_at))}"
    if run.sign_off == SignOff.REJECTED:
        return Text(f"This result was rejected by {decided}. Do not rely on it.", "bad", "Rejected.")
    if run.sign_off == SignOff.SUPERSEDED:
        later = approval.replaced_by
        why = f"run {later.run_id} was approved in its place" if later else "the study's data has changed"
        return Text(f"This result was approved by {decided}, but since then {why}.", "bad", "Superseded.")
    return Text(f"by {decided}.", "good", "Approved")


def approval(basis: Basis) -> Section:
    run = basis.run
    blocks: list[Block] = [_submission(each) for each in (reversed(run.approvals.all()) if run else ())]
    if not blocks or (run and run.sign_off == SignOff.SUPERSEDED):
        blocks.append(Text(notice(run).text))
    facts: list[tuple[str, Cell]] = []
    if run:
        outcome = {True: ", which it reproduced", False: ", which it did not reproduce", None: ""}[run.reproduced]
        facts = [
            ("Run", run.pk),
            ("Asked for by", "LumenLab, as the study's headline" if run.is_headline else person(run.requested_by)),
            ("Ended", local(run.finished_at)),
            ("Repeat of", f"Run {run.repeat_of_id}{outcome}" if run.repeat_of_id else None),
            ("Input SHA-256", run.input_id),
            ("Seed", "Not used" if run.seed is None else str(run.seed)),
            ("Analysed with", run.software_version and f"LumenLab {run.software_version}"),
        ]
    facts.append(("Report made with", f"LumenLab {version('lumenlab')}"))
    blocks += [Facts("Traceability", facts), Text(SCOPE, "note")]
    return Section("Approval", "Approval and traceability", blocks)


def _submission(submission: Approval) -> Facts:
    verb = submission.state.capitalize()
    decided = submission.state in (ApprovalState.APPROVED, ApprovalState.REJECTED)
    pairs: list[tuple[str, Cell]] = [
        ("Submitted by", person(submission.submitted_by)),
        ("Submitted on", local(submission.submitted_at)),
        ("Note", submission.note),
        (f"{verb} by", person(submission.decided_by) if decided else None),
        (f"{verb} on", local(submission.decided_at)),
        ("Comment", submission.comment),
    ]
    return Facts("Waiting for approval" if submission.state == ApprovalState.SUBMITTED else verb, pairs)

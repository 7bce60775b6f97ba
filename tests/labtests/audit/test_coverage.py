"""Every table is in the audit trail, or is listed here with the reason why it need not be."""

from django.apps import apps

from labtests.models import Record

# A `Record` is traced by `labtests.records`. These are not records, and are traced by the module named.
TRACED_BY_HAND = {
    "accounts.User": "reliability.accounts.users",
    "accounts.Token": "reliability.accounts.models",
    "analysis.AnalysisRun": "analysis.runs.trail",
    "labtests.Excursion": "labtests.chambers.excursions",
}
EXEMPT = {
    "labtests.Change": "It is the trail.",
    "labtests.ImportJob": "A file on its way in. What it saves or undoes is traced.",
    "labtests.PendingSpectrum": "An upload that waits for its preview to be confirmed.",
    "labtests.Spectrum_readings": "Links made and removed only with a spectrum or a reading, which are traced.",
    "labtests.ClimateSample": "Added and removed only with its log, which is traced.",
    "labtests.StudySummary": "A cache for the Today page, worked out from traced records.",
    "analysis.RunInput": "A copy of traced records, addressed by its hash and never changed.",
    "analysis.Job": "An answer worked out from traced records, and kept only for a while.",
    "analysis.Judgement": "A cache for the dashboard, worked out from traced records.",
    "analysis.PlanAnswer": "Worked out from a plan, which is traced.",
    "accounts.Attempt": "The list of sign-ins, which changes no record of the lab.",
    "sessions.Session": "Who is signed in, which is no record of the lab.",
    "contenttypes.ContentType": "Django's list of models.",
    **dict.fromkeys(
        [
            "auth.Permission",
            "auth.Group",
            "auth.Group_permissions",
            "accounts.User_groups",
            "accounts.User_user_permissions",
        ],
        "Unused: rights follow from the user's role alone.",
    ),
}


def test_every_model_is_traced_or_exempt_for_a_reason():
    others = {
        model._meta.label for model in apps.get_models(include_auto_created=True) if not issubclass(model, Record)
    }
    assert others == TRACED_BY_HAND.keys() | EXEMPT.keys(), "Make it a Record, trace it, or say why it needs no trace."

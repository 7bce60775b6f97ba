from django import forms

from labtests.forms.record import RecordForm
from labtests.models.subscription import Subscription


class ClearanceForm(forms.Form):
    note = forms.CharField(
        max_length=2000,
        widget=forms.Textarea({"rows": 3, "autofocus": True}),
        help_text="What you checked, and why the reading stands. It goes into the study's history.",
    )


class DailyMailForm(RecordForm):
    class Meta:
        model = Subscription
        fields = ["daily_mail", "email"]

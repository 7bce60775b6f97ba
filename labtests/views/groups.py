from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from labtests.forms.profile import GroupForm
from labtests.models import Group, Lamp, Stage, Study
from labtests.views.editing import delete_page, posted, require
from labtests.wording import counted


def create(request: HttpRequest, pk: int, like_pk: int | None = None) -> HttpResponse:
    require(request, "add", Group, Stage, Lamp)
    study = get_object_or_404(Study, pk=pk)
    like = None if like_pk is None else get_object_or_404(study.groups, pk=like_pk)
    return _page(request, GroupForm(posted(request), study=study, like=like))


def edit(request: HttpRequest, pk: int, group_pk: int) -> HttpResponse:
    require(request, "change", Group, Stage)
    group = get_object_or_404(Group, study=pk, pk=group_pk)
    return _page(request, GroupForm(posted(request), study=group.study, group=group))


def delete(request: HttpRequest, pk: int, group_pk: int) -> HttpResponse:
    group = get_object_or_404(Group, study=pk, pk=group_pk)
    return delete_page(
        request,
        group,
        back=reverse("study-design", args=[pk]),
        study=group.study,
        consequence="Its stages go with it. Move or delete its lamps first.",
    )


def _page(request: HttpRequest, form: GroupForm) -> HttpResponse:
    if form.store(request.user):
        count = len(form.cleaned_data.get("serials", []))
        lamps = f" with {counted(count, 'lamp')}" if count else ""
        messages.success(request, f"Saved group {form.instance}{lamps}.")
        return redirect("group-create" if "another" in request.POST else "study-design", form.study.pk)
    context = {"study": form.study, "tab": "design", "form": form, "rare": form.rare_columns()}
    return render(request, "labtests/group_form.html", context)

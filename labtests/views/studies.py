"""Finding, creating and editing studies and their failure criteria."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Func, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from labtests.forms.studies import CopyForm, CriterionForm, StudyForm, StudySearchForm
from labtests.models import FailureCriterion, Lamp, Study
from labtests.views.editing import delete_page, edit_page, may, posted, require

SEARCHED = ("code", "title", "product__maker", "product__model")


def index(request: HttpRequest) -> HttpResponse:
    search = StudySearchForm(request.GET)
    # A subquery counts the lamps of one page. A join would count the whole lab's.
    lamps = Lamp.objects.filter(study=OuterRef("pk")).order_by().values(count_all=Func("pk", function="COUNT"))
    studies = Study.objects.select_related("product").annotate(lamp_count=Subquery(lamps)).order_by("-id")
    if not search.is_valid():
        studies = studies.none()
    else:
        for word in search.cleaned_data["q"].split()[:20]:
            studies = studies.filter(Q(*[(f"{name}__icontains", word) for name in SEARCHED], _connector=Q.OR))
        if status := search.cleaned_data["status"]:
            studies = studies.filter(status=status)
    page = Paginator(studies, 50).get_page(request.GET.get("page"))
    return render(request, "labtests/study_list.html", {"search": search, "page_obj": page})


def create(request: HttpRequest) -> HttpResponse:
    require(request, "add", Study, FailureCriterion)
    form = StudyForm(posted(request), initial={"template": request.GET.get("template", "")})
    if form.store(request.user):
        return _next_step(request, form.instance)
    context = {"form": form, "back": reverse("study-list"), "heading": "New study", "submit": "Create study"}
    return render(request, "labtests/study_new.html", context)


def copy(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "add", Study, FailureCriterion)
    original = get_object_or_404(Study, pk=pk)
    form = CopyForm(posted(request), original=original)
    if form.store(request.user):
        return _next_step(request, form.instance)
    context = {"back": reverse("study-design", args=[pk]), "heading": f"Copy {original}", "submit": "Create copy"}
    return render(request, "labtests/study_new.html", context | {"form": form})


def _next_step(request: HttpRequest, study: Study) -> HttpResponse:
    if study.lamps.exists():
        messages.success(request, f"Created {study} with its stages and lamps.")
        return redirect("study-design", study.pk)
    if study.groups.exists():
        messages.success(request, f"Created {study} with its stages. Now add its lamps.")
        return redirect("lamp-create", study.pk)
    messages.success(request, f"Created {study}. Now describe its first group of lamps.")
    return redirect("group-create", study.pk)


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    return edit_page(
        request,
        StudyForm(posted(request), instance=study),
        back=reverse("study-design", args=[pk]),
        heading=f"Edit {study}",
        delete_url=may(request, "delete", Study) and reverse("study-delete", args=[pk]),
    )


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_page(
        request,
        get_object_or_404(Study, pk=pk),
        back=reverse("study-design", args=[pk]),
        done=reverse("study-list"),
        consequence="Its groups, stages and lamps go with it. A study with readings or failures cannot be deleted: "
        "archive it on its Log tab instead.",
    )


def edit_criterion(request: HttpRequest, pk: int, criterion_pk: int | None = None) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    adding = criterion_pk is None
    criterion = FailureCriterion(study=study) if adding else get_object_or_404(study.criteria, pk=criterion_pk)
    deletable = not adding and may(request, "delete", FailureCriterion)
    return edit_page(
        request,
        CriterionForm(posted(request), instance=criterion),
        back=reverse("study-design", args=[pk]),
        study=study,
        heading="New failure criterion" if adding else "Edit failure criterion",
        delete_url=deletable and reverse("criterion-delete", args=[pk, criterion_pk]),
    )


def delete_criterion(request: HttpRequest, pk: int, criterion_pk: int) -> HttpResponse:
    criterion = get_object_or_404(FailureCriterion, study=pk, pk=criterion_pk)
    return delete_page(
        request,
        criterion,
        back=reverse("study-design", args=[pk]),
        study=criterion.study,
        consequence="A study without any criterion is judged by L70.",
    )

from django.urls import URLPattern, URLResolver, path

from labtests.views import design, groups, history, lamps, registers, studies

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/", studies.index, name="study-list"),
    path("studies/new/", studies.create, name="study-create"),
    path("studies/<int:pk>/edit/", studies.edit, name="study-edit"),
    path("studies/<int:pk>/delete/", studies.delete, name="study-delete"),
    path("studies/<int:pk>/design/", design.overview, name="study-design"),
    path("studies/<int:pk>/history/", history.index, name="study-history"),
    path("studies/<int:pk>/criteria/new/", studies.edit_criterion, name="criterion-create"),
    path("studies/<int:pk>/criteria/<int:criterion_pk>/edit/", studies.edit_criterion, name="criterion-edit"),
    path("studies/<int:pk>/criteria/<int:criterion_pk>/delete/", studies.delete_criterion, name="criterion-delete"),
    path("studies/<int:pk>/groups/new/", groups.create, name="group-create"),
    path("studies/<int:pk>/groups/<int:like_pk>/copy/", groups.create, name="group-copy"),
    path("studies/<int:pk>/groups/<int:group_pk>/edit/", groups.edit, name="group-edit"),
    path("studies/<int:pk>/groups/<int:group_pk>/delete/", groups.delete, name="group-delete"),
    path("studies/<int:pk>/lamps/", lamps.index, name="study-lamps"),
    path("studies/<int:pk>/lamps/new/", lamps.create, name="lamp-create"),
    path("studies/<int:pk>/lamps/preview/", lamps.preview_serials, name="lamp-preview"),
    path("lamps/<int:pk>/", lamps.detail, name="lamp-detail"),
    path("lamps/<int:pk>/edit/", lamps.edit, name="lamp-edit"),
    path("lamps/<int:pk>/delete/", lamps.delete, name="lamp-delete"),
]

for register in registers.REGISTERS:
    which = {"register": register}
    urlpatterns += [
        path(f"{register.plural}/", registers.index, which, f"{register.name}-list"),
        path(f"{register.plural}/new/", registers.create, which, f"{register.name}-create"),
        path(f"{register.plural}/<int:pk>/edit/", registers.edit, which, f"{register.name}-edit"),
        path(f"{register.plural}/<int:pk>/delete/", registers.delete, which, f"{register.name}-delete"),
    ]

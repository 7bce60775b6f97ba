from django.urls import path

from analysis.plans import urls as plans
from analysis.products import urls as products
from analysis.views import (
    calculator,
    compare,
    dashboard,
    demonstration,
    jobs,
    lab,
    reports,
    runs,
    signoff,
    study,
    system,
    tm21,
)

urlpatterns = [
    path("", dashboard.dashboard, name="dashboard"),
    path("calculator/", calculator.calculator, name="calculator"),
    path("calculator/tm21/", tm21.calculator, name="tm21-calculator"),
    path("products/<int:pk>/system/", system.product_system, name="product-system"),
    path("studies/<int:pk>/", study.overview, name="study-detail"),
    path("studies/<int:pk>/headline/status/", study.headline_status, name="headline-status"),
    path("studies/<int:pk>/headline/reset/", study.reset_headline, name="headline-reset"),
    path("studies/<int:pk>/runs/", runs.study_runs, name="study-runs"),
    path("studies/<int:pk>/runs/new/", runs.create, name="run-create"),
    path("runs/<int:pk>/", runs.detail, name="run-detail"),
    path("runs/<int:pk>/status/", runs.status, name="run-status"),
    path("runs/<int:pk>/cancel/", runs.cancel, name="run-cancel"),
    path("runs/<int:pk>/repeat/", runs.repeat, name="run-repeat"),
    path("runs/<int:pk>/compare/", compare.compare, name="run-compare"),
    path("runs/<int:pk>/submit/", signoff.submit, name="run-submit"),
    path("studies/<int:pk>/report/", reports.of_study, name="study-report"),
    path("runs/<int:pk>/report/", reports.of_run, name="run-report"),
    path("jobs/<int:pk>/status/", jobs.status, name="job-status"),
    path("jobs/<int:pk>/cancel/", jobs.cancel, name="job-cancel"),
    path("lab/edit/", lab.edit, name="lab-edit"),
    path("approvals/", signoff.index, name="approval-list"),
    path("approvals/<int:pk>/decide/", signoff.decide, name="approval-decide"),
    path("approvals/<int:pk>/withdraw/", signoff.withdraw, name="approval-withdraw"),
    path("plans/demonstration/", demonstration.calculator, name="demonstration"),
    *plans.pages,
    *products.pages,
]

from django.urls import URLPattern, URLResolver, path
from rest_framework.routers import SimpleRouter

from analysis.api.acceleration import AccelerationView, PresetsView
from analysis.api.approvals import ApprovalViewSet
from analysis.api.comparison import ComparisonView
from analysis.api.demonstration import DemonstrationView
from analysis.api.headline import HeadlineView, LifetimeView
from analysis.api.jobs import JobViewSet
from analysis.api.lab import LabView
from analysis.api.lamp_life import LampLifeView
from analysis.api.methods import MethodViewSet
from analysis.api.reports import RunReportView, StudyReportView
from analysis.api.runs import RunViewSet
from analysis.api.system import SystemView
from analysis.api.tm21 import Tm21View
from analysis.plans import urls as plans
from analysis.products import urls as products

router = SimpleRouter()
router.register("runs", RunViewSet, "api-run")
router.register("approvals", ApprovalViewSet, "api-approval")
router.register("jobs", JobViewSet, "api-job")
router.register("methods", MethodViewSet, "api-method")

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:pk>/lifetime/", LifetimeView.as_view(), name="api-study-lifetime"),
    path("studies/<int:pk>/headline/", HeadlineView.as_view(), name="api-study-headline"),
    path("runs/<int:pk>/compare/<int:other>/", ComparisonView.as_view(), name="api-run-compare"),
    path("lamps/<int:pk>/life/", LampLifeView.as_view(), name="api-lamp-life"),
    path("products/<int:pk>/system/", SystemView.as_view(), name="api-product-system"),
    path("acceleration/", AccelerationView.as_view(), name="api-acceleration"),
    path("acceleration/presets/", PresetsView.as_view(), name="api-acceleration-presets"),
    path("studies/<int:pk>/report/", StudyReportView.as_view(), name="api-study-report"),
    path("runs/<int:pk>/report/", RunReportView.as_view(), name="api-run-report"),
    path("tm21/", Tm21View.as_view(), name="api-tm21"),
    path("lab/", LabView.as_view(), name="api-lab"),
    path("demonstration/", DemonstrationView.as_view(), name="api-demonstration"),
    *plans.api,
    *products.api,
    *router.urls,
]

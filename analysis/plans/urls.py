from django.urls import URLPattern, URLResolver, path
from rest_framework.routers import SimpleRouter

from analysis.plans import simulator_page, views
from analysis.plans.api import EvaluationView, OfferedValuesView, PlanViewSet, SimulationViewSet

router = SimpleRouter()
router.register("plans", PlanViewSet, "api-plan")
router.register("simulations", SimulationViewSet, "api-simulation")

pages = [
    path("plans/", views.index, name="plan-list"),
    path("plans/new/", views.create, name="plan-create"),
    path("plans/design-rows/", views.design_rows, name="plan-design-rows"),
    path("plans/<int:pk>/", views.detail, name="plan-detail"),
    path("plans/<int:pk>/edit/", views.edit, name="plan-edit"),
    path("plans/<int:pk>/delete/", views.delete, name="plan-delete"),
    path("plans/<int:pk>/work/", views.work, name="plan-work"),
    path("plans/<int:pk>/study/", views.make_study, name="plan-study"),
    path("studies/<int:pk>/simulate/", simulator_page.simulate, name="study-simulate"),
]
api: list[URLPattern | URLResolver] = [
    path("plans/evaluate/", EvaluationView.as_view(), name="api-plan-evaluate"),
    path("runs/<int:pk>/planning-values/", OfferedValuesView.as_view(), name="api-run-planning-values"),
    *router.urls,
]

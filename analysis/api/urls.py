from django.urls import URLPattern, URLResolver, path
from rest_framework.routers import SimpleRouter

from analysis.api.acceleration import AccelerationView, PresetsView
from analysis.api.headline import HeadlineView, LifetimeView
from analysis.api.methods import MethodViewSet
from analysis.api.runs import RunViewSet
from analysis.api.system import SystemView

router = SimpleRouter()
router.register("runs", RunViewSet, "api-run")
router.register("methods", MethodViewSet, "api-method")

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:pk>/lifetime/", LifetimeView.as_view(), name="api-study-lifetime"),
    path("studies/<int:pk>/headline/", HeadlineView.as_view(), name="api-study-headline"),
    path("products/<int:pk>/system/", SystemView.as_view(), name="api-product-system"),
    path("acceleration/", AccelerationView.as_view(), name="api-acceleration"),
    path("acceleration/presets/", PresetsView.as_view(), name="api-acceleration-presets"),
    *router.urls,
]

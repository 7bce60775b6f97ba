from django.urls import URLPattern, URLResolver
from rest_framework.routers import SimpleRouter

from labtests.api import (
    attachments,
    audit,
    calibrations,
    chambers,
    exports,
    finding,
    imports,
    resources,
    running,
    screens,
    spectra,
    templates,
    today,
)
from labtests.api.mappings import SavedMappingViewSet
from labtests.api.measurements import MeasurementViewSet

router = SimpleRouter()
router.register("products", resources.ProductViewSet, "api-product")
router.register("chambers", resources.ChamberViewSet, "api-chamber")
router.register("instruments", resources.InstrumentViewSet, "api-instrument")
router.register("quantities", resources.QuantityViewSet, "api-quantity")
router.register("studies", resources.StudyViewSet, "api-study")
router.register("criteria", resources.CriterionViewSet, "api-criterion")
router.register("groups", resources.GroupViewSet, "api-group")
router.register("stages", resources.StageViewSet, "api-stage")
router.register("lamps", resources.LampViewSet, "api-lamp")
router.register("measurements", MeasurementViewSet, "api-measurement")
router.register("failures", resources.FailureViewSet, "api-failure")
router.register("mappings", SavedMappingViewSet, "api-mapping")
router.register("changes", resources.ChangeViewSet, "api-change")

urlpatterns: list[URLPattern | URLResolver] = [
    *running.urlpatterns,
    *today.urlpatterns,
    *chambers.urlpatterns,
    *calibrations.urlpatterns,
    *finding.urlpatterns,
    *audit.urlpatterns,
    *exports.urlpatterns,
    *imports.urlpatterns,
    *screens.urlpatterns,
    *templates.urlpatterns,
    *spectra.router.urls,
    *attachments.router.urls,
    *router.urls,
]

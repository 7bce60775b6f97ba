from rest_framework.routers import SimpleRouter

from labtests.api.bookings import BookingViewSet
from labtests.api.climate import ClimateLogViewSet, ClimateSampleViewSet, ExcursionViewSet

router = SimpleRouter()
router.register("bookings", BookingViewSet, "api-booking")
router.register("climate-logs", ClimateLogViewSet, "api-climatelog")
router.register("climate-samples", ClimateSampleViewSet, "api-climatesample")
router.register("excursions", ExcursionViewSet, "api-excursion")
urlpatterns = router.urls

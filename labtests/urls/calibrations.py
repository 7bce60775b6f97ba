from django.urls import URLPattern, URLResolver, path

from labtests.models import Chamber, Instrument
from labtests.views import calibrations

urlpatterns: list[URLPattern | URLResolver] = [
    path("instruments/<int:pk>/", calibrations.instrument, name="instrument-detail"),
    path("instruments/<int:pk>/calibrate/", calibrations.create, {"model": Instrument}, "instrument-calibrate"),
    path("chambers/<int:pk>/calibrate/", calibrations.create, {"model": Chamber}, "chamber-calibrate"),
    path("calibrations/<int:pk>/edit/", calibrations.edit, name="calibration-edit"),
    path("calibrations/<int:pk>/delete/", calibrations.delete, name="calibration-delete"),
]

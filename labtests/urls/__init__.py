from labtests.urls import audit, calibrations, chambers, design, finding, imports, readings, running, spectra, today

_MODULES = (imports, design, readings, spectra, running, today, chambers, calibrations, finding, audit)
urlpatterns = [pattern for module in _MODULES for pattern in module.urlpatterns]

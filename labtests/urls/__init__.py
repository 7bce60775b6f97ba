from labtests.urls import design, imports, readings, spectra

urlpatterns = [*imports.urlpatterns, *design.urlpatterns, *readings.urlpatterns, *spectra.urlpatterns]

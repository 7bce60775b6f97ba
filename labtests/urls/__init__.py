from labtests.urls import design, imports, readings

urlpatterns = [*imports.urlpatterns, *design.urlpatterns, *readings.urlpatterns]

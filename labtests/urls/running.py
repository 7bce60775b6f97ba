from django.urls import URLPattern, URLResolver, path

from labtests.views import running

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:pk>/log/", running.overview, name="study-log"),
    path("studies/<int:pk>/log/<slug:action>/", running.add, name="study-event"),
    path("events/<int:pk>/edit/", running.correct, name="event-edit"),
    path("events/<int:pk>/delete/", running.remove, name="event-delete"),
]

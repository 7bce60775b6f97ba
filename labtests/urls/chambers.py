from django.urls import URLPattern, URLResolver, path

from labtests.views import bookings, climate

urlpatterns: list[URLPattern | URLResolver] = [
    path("chambers/<int:pk>/", climate.chamber, name="chamber-detail"),
    path("chambers/<int:pk>/logs/", climate.logs, name="chamber-logs"),
    path("chambers/<int:pk>/logs/new/", climate.upload, name="climatelog-create"),
    path("climate-logs/<int:pk>/delete/", climate.delete_log, name="climatelog-delete"),
    path("excursions/<int:pk>/", climate.excursion, name="excursion-detail"),
    path("bookings/choose/", bookings.choose, name="booking-choose"),
    path("bookings/maintenance/", bookings.create, name="booking-maintenance"),
    path("bookings/<int:pk>/", bookings.detail, name="booking-detail"),
    path("bookings/<int:pk>/edit/", bookings.edit, name="booking-edit"),
    path("bookings/<int:pk>/delete/", bookings.delete, name="booking-delete"),
    path("studies/<int:pk>/bookings/", bookings.of_study, name="study-chambers"),
    path("studies/<int:pk>/bookings/new/", bookings.create, name="booking-create"),
    path("groups/<int:pk>/book/", bookings.create_for_stages, name="group-book"),
]

from django.urls import URLPattern, URLResolver, path

from labtests.views import studies, today

urlpatterns: list[URLPattern | URLResolver] = [
    path("today/", today.today, name="today"),
    path("today/clear/", today.clear_flag, name="today-clear"),
    path("today/reminders/", today.reminders, name="today-reminders"),
    path("calendar/<slug:key>.ics", today.calendar, name="today-feed"),
    path("studies/<int:pk>/copy/", studies.copy, name="study-copy"),
]

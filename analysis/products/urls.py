from django.urls import path

from analysis.api.dashboard import DashboardView, ProductVerdictView
from analysis.api.outlook import HistoryView, ReplayView, WhatIfView
from analysis.views import product

pages = [
    path("products/<int:pk>/verdict/", product.verdict, name="product-verdict"),
    path("products/<int:pk>/replay/", product.replay, name="product-replay"),
]
api = [
    path("dashboard/", DashboardView.as_view(), name="api-dashboard"),
    path("products/<int:pk>/verdict/", ProductVerdictView.as_view(), name="api-product-verdict"),
    path("products/<int:pk>/history/", HistoryView.as_view(), name="api-product-history"),
    path("products/<int:pk>/replay/", ReplayView.as_view(), name="api-product-replay"),
    path("products/<int:pk>/what-if/", WhatIfView.as_view(), name="api-product-what-if"),
]

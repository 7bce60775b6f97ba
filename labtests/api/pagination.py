from rest_framework.pagination import CursorPagination


class Pagination(CursorPagination):
    """By id, so that a late page costs what the first does, and new rows never shift the pages."""

    ordering = "id"
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000

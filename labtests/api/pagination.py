import re

from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request

from labtests.models.base import is_id


class Pagination(CursorPagination):
    """By id, so that a late page costs what the first does, and new rows never shift the pages."""

    ordering = "id"
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000

    def get_page_size(self, request: Request) -> int | None:
        if not re.fullmatch(r"[1-9][0-9]{0,17}", request.query_params.get("page_size", "1")):
            raise ValidationError({"page_size": [f"Give a whole number from 1 to {self.max_page_size}."]})
        return super().get_page_size(request)

    def decode_cursor(self, request: Request) -> Cursor | None:
        try:
            cursor = super().decode_cursor(request)
            if cursor is None or cursor.position is None or is_id(str(cursor.position)):
                return cursor
        except NotFound:
            pass
        raise ValidationError({"cursor": ['This is not a cursor. Follow the "next" link of the page before.']})

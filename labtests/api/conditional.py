"""ETag and If-Match (RFC 9110, sections 8.8.3 and 13.1.1) for any view of one record."""

from contextlib import ExitStack
from typing import Any

from django.db import models
from django.utils.http import parse_etags
from drf_spectacular.openapi import AutoSchema
from rest_framework.exceptions import APIException
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from labtests.versions import as_stored, held, version_of

CHANGED = (
    "Nothing was saved: this record has changed since you read it. "
    "GET it again, check your edit against it, and send its new ETag as If-Match."
)
MALFORMED = "Nothing was saved: If-Match must be *, or the record's ETag with its double quotes."

_TEXT = {"type": "string"}
_ETAG = {"schema": _TEXT, "description": "The record's version, to send back as If-Match."}
_IF_MATCH = {
    "name": "If-Match",
    "in": "header",
    "schema": _TEXT,
    "description": "The ETag that you last read. If the record has changed since, the answer is 412.",
}
_REFUSED = {
    "description": "The record no longer has the ETag in If-Match. Nothing was saved.",
    "content": {"application/json": {"schema": {"type": "object", "properties": {"detail": _TEXT}}}},
}


class PreconditionFailed(APIException):
    status_code = 412
    default_code = "precondition_failed"


class ConditionalSchema(AutoSchema):
    def get_operation(self, path: str, path_regex: str, path_prefix: str, method: str, registry: Any) -> Any:
        operation = super().get_operation(path, path_regex, path_prefix, method, registry)
        view: Any = self.view
        if operation and view.is_of_one_record() and method not in SAFE_METHODS:
            operation.setdefault("parameters", []).append(dict(_IF_MATCH))
            operation["responses"]["412"] = dict(_REFUSED)
        if operation and view.shows_record():
            for status in {"200", "201"} & set(operation["responses"]):
                operation["responses"][status].setdefault("headers", {})["ETag"] = dict(_ETAG)
        return operation


# No docstring: the schema would show it as the description of every view that has none of its own.
# Put it first among a view's bases. It works around the handlers, so it also holds for those that a view overrides.
class Conditional(GenericAPIView):
    schema = ConditionalSchema()
    _record: models.Model | None = None

    def versioned(self) -> models.Model:
        """The record whose version the ETag names, read afresh."""
        return self.get_object()

    def is_of_one_record(self) -> bool:
        return getattr(self, "detail", None) is not False

    def shows_record(self) -> bool:
        action = getattr(self, "action", "retrieve")
        writes_one = self.is_of_one_record() and self.request and self.request.method not in SAFE_METHODS
        return bool(action in ("retrieve", "create", "update", "partial_update") or writes_one)

    def get_object(self) -> Any:
        self._record = super().get_object()
        return self._record

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as self._locks:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        sent = request.headers.get("If-Match")
        writes = request.method not in SAFE_METHODS and request.method in self.allowed_methods
        if writes and self.is_of_one_record() and (sent is not None or request.method in ("PUT", "PATCH")):
            request.data  # noqa: B018  # a slow upload must not be waited for under the lock
            # Held without If-Match too, so that a PATCH never undoes another's change to a different field.
            self._locks.enter_context(held(self.versioned()))
            if sent is not None:
                _check(sent, self.versioned())

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        shown = response.status_code in (200, 201) and isinstance(getattr(response, "data", None), dict)
        if shown and self.shows_record() and (record := self._shown(response)):
            response["ETag"] = etag_of(record)
        return super().finalize_response(request, response, *args, **kwargs)

    def _shown(self, response: Response) -> models.Model | None:
        if not self.is_of_one_record():
            return as_stored(self.get_queryset().model(pk=response.data.get("id"))).first()
        if self._record is None:
            return self.versioned()
        if self.request.method in SAFE_METHODS:
            return self._record
        # A 201 here is some other record, such as a copy.
        return as_stored(self._record).first() if response.status_code == 200 else None


def etag_of(record: models.Model) -> str:
    return f'"{version_of(record)}"'


def _check(if_match: str, record: models.Model) -> None:
    # A proxy that compresses a response marks its tag as weak. It still names the same version.
    tags = {tag.removeprefix("W/") for tag in parse_etags(if_match)}
    if not tags & {"*", etag_of(record)}:
        raise PreconditionFailed(CHANGED if tags else MALFORMED)

"""Settings of drf-spectacular. Plain data, because the site's settings import them."""

from typing import Any

SCHEMA_SETTINGS: dict[str, Any] = {
    "TITLE": "LumenLab API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Studies, readings and lifetimes. Send a token as `Authorization: Bearer TOKEN`. "
        "Lists are paged: follow `next` until it is null. "
        "A refused write is a 400 that names the field and the cause, and saves nothing."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "StateEnum": [
            (state, state.capitalize()) for state in ("queued", "running", "succeeded", "failed", "cancelled")
        ]
    },
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "labtests.api.refusals.describe_refusals",
    ],
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    # Lab networks are often closed, so nothing comes from a CDN.
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "REDOC_DIST": "SIDECAR",
}

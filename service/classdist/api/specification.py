"""The OpenAPI document: FastAPI's, with the request models and the problem answers added."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from classdist.api.intake_spec import REFERENCE, REQUEST_MODELS
from classdist.api.middleware.access import OPEN_PATHS
from classdist.api.problems import MEDIA_TYPE, Problem

_PROBLEM = {MEDIA_TYPE: {"schema": {"$ref": REFERENCE.format(model="Problem")}}}
_PROBLEM_ANSWERS = {
    "4XX": {"description": "The request was refused; `detail` says why.", "content": _PROBLEM},
    "503": {
        "description": "The job store is down, or the service is stopping.",
        "content": _PROBLEM,
    },
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A retry with the same key gets the first request's job.",
    "schema": {"type": "string", "minLength": 1, "maxLength": 255},
}
_API_KEY = {
    "type": "http",
    "scheme": "bearer",
    "description": "Needed only where the service was started with `CLASSDIST_API_KEYS`.",
}


def build_specification(app: FastAPI) -> dict[str, Any]:
    for route in app.routes:
        if isinstance(route, APIRoute):
            route.operation_id = route.operation_id or route.name
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    models: list[type[BaseModel]] = [*REQUEST_MODELS.values(), Problem]
    _, added = models_json_schema([(one, "validation") for one in models], ref_template=REFERENCE)
    schemas = document["components"]["schemas"] | added["$defs"]
    # FastAPI's own error shape is never sent.
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    document["components"]["schemas"] = dict(sorted(schemas.items()))
    document["components"]["securitySchemes"] = {"apiKey": _API_KEY}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if path not in OPEN_PATHS:
                operation["security"] = [{"apiKey": []}, {}]
            if "202" in operation["responses"]:
                operation["parameters"] = [*operation.get("parameters", []), _IDEMPOTENCY_KEY]
            operation["responses"].pop("422", None)
            operation["responses"] |= _PROBLEM_ANSWERS
    return document

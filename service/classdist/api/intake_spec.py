"""The OpenAPI description of what `intake` accepts, for a route's `openapi_extra`."""

from typing import Any

from pydantic import BaseModel

from classdist.api.schemas.base import RequestModel

REFERENCE = "#/components/schemas/{model}"
# The request models that the specification must define; FastAPI never sees them.
REQUEST_MODELS: dict[str, type[BaseModel]] = {}


def body_spec(model: type[RequestModel]) -> dict[str, Any]:
    """A POST route whose body is `model`."""
    REQUEST_MODELS[model.__name__] = model
    schema: dict[str, Any] = {"$ref": REFERENCE.format(model=model.__name__)}
    full = model.model_json_schema(ref_template=REFERENCE)
    if "frequencies" in model.model_fields:
        bare = {"type": "array", "items": {"type": "number", "minimum": 0}, "minItems": 2}
        schema = {"anyOf": [schema, bare]}
    examples = {
        f"example {number}": {"value": example}
        for number, example in enumerate(full.get("examples", []), 1)
    }
    content = {"application/json": {"schema": schema, "examples": examples}}
    return {"requestBody": {"required": True, "content": content}}


def query_spec(model: type[RequestModel]) -> dict[str, Any]:
    """A GET route whose query parameters are the fields of `model`."""
    REQUEST_MODELS[model.__name__] = model
    schema = model.model_json_schema(ref_template=REFERENCE)
    example: dict[str, Any] = next(iter(schema.get("examples", [])), {})
    parameters = []
    for name, part in schema["properties"].items():
        parameter = {"name": name, "in": "query", "required": name in schema.get("required", [])}
        parameter["description"] = part.pop("description", "")
        if name in example:
            parameter["example"] = example[name]
        parameters.append(parameter | {"schema": part})
    return {"parameters": parameters}

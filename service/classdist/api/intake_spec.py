"""The OpenAPI description of what `intake` accepts, for a route's `openapi_extra`."""

from typing import Any

from pydantic import BaseModel

from classdist.api.intake import takes_files, takes_records
from classdist.formats.tables import ReadOptions
from classdist.schema import RequestModel

REFERENCE = "#/components/schemas/{model}"
# The request models that the specification must define; FastAPI never sees them.
REQUEST_MODELS: dict[str, type[BaseModel]] = {}

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FILE = {"type": "string", "format": "binary", "description": "CSV, TSV, a plain list or xlsx."}
_SCALARS = {"string", "number", "integer", "boolean"}
# Records have a header, and all their columns are read as text.
_RECORD_OPTIONS = ("skip_lines", "sheet", "delimiter", "encoding", "total")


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
    if not takes_files(model):
        return {"requestBody": {"required": True, "content": content}}
    options = _scalar_parameters(ReadOptions, "For a file. ")
    if takes_records(model):
        options = [option for option in options if option["name"] in _RECORD_OPTIONS]
    else:
        options = _scalar_parameters(model, "Instead of the body's field. ") + options
    body = {"required": True, "content": content | _file_bodies(model)}
    return {"requestBody": body, "parameters": options}


def _file_bodies(model: type[RequestModel]) -> dict[str, Any]:
    def form(**parts: Any) -> dict[str, Any]:
        schema = {"type": "object", "properties": parts, "required": list(parts)}
        return {"multipart/form-data": {"schema": schema}}

    if takes_records(model):
        network = {"type": "string", "description": "The JSON body, as a field or a file."}
        records = _FILE | {"description": "Records with a header, as CSV, TSV or xlsx."}
        return form(network=network, file=records)
    if "tables" in model.model_fields:
        about = "A file for each table, which takes the file's name."
        return form(file={"type": "array", "items": _FILE, "minItems": 1, "description": about})
    text = {"schema": {"type": "string"}}
    return form(file=_FILE) | {
        "text/csv": text | {"example": "area,tickets\nui,310\napi,172\ndb,121\nauth,80\n"},
        "text/plain": text | {"example": "    310 ui\n    172 api\n    121 db\n     80 auth\n"},
        _XLSX: {"schema": _FILE},
    }


def _scalar_parameters(model: type[RequestModel], preface: str) -> list[dict[str, Any]]:
    """The fields of `model` that take a single value, as optional query parameters."""
    parameters = []
    for name, part in model.model_json_schema()["properties"].items():
        kinds = [one for one in part.get("anyOf", [part]) if one.get("type") in _SCALARS]
        if kinds:
            # A default here would be sent by forms such as Swagger UI, and contradict the body.
            schema = {
                key: value
                for key, value in kinds[0].items()
                if key not in ("default", "description", "title")
            }
            description = preface + part.get("description", "")
            parameters.append(
                {"name": name, "in": "query", "description": description, "schema": schema}
            )
    return parameters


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

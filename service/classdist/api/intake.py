"""A body and a query string, as one validated request."""

from typing import Any, TypeVar

from pydantic import ValidationError

from classdist.api.context import Context
from classdist.api.negotiation import RENDERING_PARAMETERS
from classdist.api.problems import Refusal, describe_faults
from classdist.api.query import query_fields
from classdist.api.schemas.base import RequestModel
from classdist.api.strict_json import load_json
from classdist.engine.errors import InputError, quoted

Body = TypeVar("Body", bound=RequestModel)


def parse_request(raw: bytes, model: type[Body], context: Context) -> Body:
    fields = _body_fields(raw, model, context)
    for name, value in query_fields(model, context, RENDERING_PARAMETERS).items():
        if fields.setdefault(name, value) != value:
            raise InputError(
                f"{quoted(name)} differs between the body and the query; give it once."
            )
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise InputError(describe_faults(error)) from None


def _body_fields(raw: bytes, model: type[RequestModel], context: Context) -> dict[str, Any]:
    if not raw.strip():
        return {}
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise Refusal(400, "malformed_body", "The body is not UTF-8 text.") from None
    value = load_json(text, context)
    if isinstance(value, list) and "frequencies" in model.model_fields:
        return {"frequencies": value}
    if not isinstance(value, dict):
        raise InputError("The body must be a JSON object with the request's fields.")
    return value

"""A body and a query string, as one validated request."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any, TypeVar
from urllib.parse import urlencode

from fastapi import Request
from pydantic import ValidationError

from classdist.api.context import Context
from classdist.api.multipart import Part, split_form
from classdist.api.negotiation import RENDERING_PARAMETERS
from classdist.api.problems import Refusal, describe_faults
from classdist.api.query import query_fields
from classdist.api.strict_json import load_json
from classdist.api.uploads import (
    attach_records,
    json_text,
    refuse_stripped_file,
    table_of,
    tables_of,
)
from classdist.engine.errors import InputError, quoted
from classdist.formats.tables import ReadOptions
from classdist.schema import RequestModel

Body = TypeVar("Body", bound=RequestModel)

_READING_PARAMETERS = frozenset(ReadOptions.model_fields)
_NO_OPTIONS = ReadOptions()
_FILE_NAME = re.compile(rb"[^\r\n]{1,255}\.(?:csv|tsv|txt|xlsx|json)", re.IGNORECASE)
_LONGEST_FORM_FIELD = 65_536


def takes_records(model: type[RequestModel]) -> bool:
    return getattr(model, "takes_records", False)


def takes_files(model: type[RequestModel]) -> bool:
    return takes_records(model) or not model.model_fields.keys().isdisjoint(
        ("frequencies", "tables")
    )


def parse_request(raw: bytes, model: type[Body], context: Context) -> Body:
    content_type = context.request.headers.get("content-type", "")
    is_form = bool(raw) and content_type.lower().startswith("multipart/form-data")
    files, asked = _open_form(raw, content_type, context) if is_form else ([], context)
    given, options = _parameters(model, asked)
    if is_form:
        fields = _form_fields(files, model, options, context)
    else:
        fields = _body_fields(Part(content_type=content_type, data=raw), model, options, context)
    if options is not _NO_OPTIONS and fields and not context.extras:
        _refuse_idle_options(options)
    for name, value in given.items():
        if fields.setdefault(name, value) != value:
            raise InputError(
                f"{quoted(name)} differs between the body and the query; give it once."
            )
    if context.extras and "sample_size" in model.model_fields and "sample_size" not in fields:
        _refuse_percentages(context.extras["reading"]["unit"])
    return _validate(model, fields)


def parse_file(
    data: bytes, model: type[Body], given: dict[str, Any], reading: dict[str, Any], context: Context
) -> Body:
    """The request for a file that did not come by HTTP. `given` overrides a JSON file's fields."""
    options = _validate(ReadOptions, reading)
    fields = _body_fields(Part(name="file", data=data), model, options, context)
    if not context.extras:
        _refuse_idle_options(options)
    return _validate(model, fields | given)


def _refuse_percentages(unit: str | None) -> None:
    """Whole percentages would otherwise pass for counts."""
    if unit in ("%", "‰"):
        raise InputError(
            f"The file's frequencies are in {unit}, so they do not say how many elements were "
            "counted. Give sample_size, or send the counts."
        )


def _validate(model: type[Body], fields: dict[str, Any]) -> Body:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise InputError(describe_faults(error) + _advice(model, fields)) from None


def _advice(model: type[RequestModel], fields: dict[str, Any]) -> str:
    known = model.model_fields
    unknown = [value for name, value in fields.items() if name not in known]
    if "frequencies" not in known or not unknown:
        return ""
    if "frequencies" not in fields and all(type(value) in (int, float) for value in unknown):
        return ' A table from label to number goes inside frequencies: {"frequencies": {…}}.'
    return f" For a file, the query may also give {', '.join(ReadOptions.model_fields)}."


def _parameters(model: type[RequestModel], context: Context) -> tuple[dict[str, Any], ReadOptions]:
    """The query's fields of the request, and its options for reading a file."""
    names = context.request.query_params.keys()
    reading: Collection[str] = _READING_PARAMETERS & names
    if not reading or not takes_files(model):
        return query_fields(model, context, RENDERING_PARAMETERS), _NO_OPTIONS
    options = _validate(ReadOptions, query_fields(ReadOptions, context, names - reading))
    return query_fields(model, context, {*RENDERING_PARAMETERS, *reading}), options


def _refuse_idle_options(options: ReadOptions) -> None:
    for name, value in vars(options).items():
        if name != "encoding" and value != getattr(_NO_OPTIONS, name):
            raise InputError(f"{name} is an option for CSV and xlsx files, and none was sent.")


def _open_form(raw: bytes, content_type: str, context: Context) -> tuple[list[Part], Context]:
    """A form's files, and a context whose query has the form's other fields too."""
    files, pairs = [], context.request.query_params.multi_items()
    for part in split_form(raw, content_type, context):
        if part.filename is not None or part.name in ("file", "network"):
            files.append(part)
        elif part.name in RENDERING_PARAMETERS or len(part.data) > _LONGEST_FORM_FIELD:
            raise InputError(
                f"{quoted(part.name)} cannot be a field of the form. Options go in the query "
                "string, and a table in the part named file."
            )
        else:
            pairs.append((part.name, part.data.decode(errors="replace")))
    scope = {**context.request.scope, "query_string": urlencode(pairs).encode()}
    return files, replace(context, request=Request(scope))


def _form_fields(
    files: list[Part], model: type[RequestModel], options: ReadOptions, context: Context
) -> dict[str, Any]:
    if takes_records(model):
        networks = [part for part in files if part.name == "network"]
        records = [part for part in files if part.name != "network"]
        if len(networks) != 1 or len(records) > 1:
            raise InputError(
                "The form needs one part named network, with the JSON, and one named file, with "
                "the records: -F network=@network.json -F file=@records.csv."
            )
        fields = _body_fields(networks[0], model, _NO_OPTIONS, context)
        if records:
            attach_records(records[0], options, context)
        return fields
    if any(part.filename is None and _FILE_NAME.fullmatch(part.data) for part in files):
        raise InputError("The form holds a file's name, not the file. With curl, write file=@NAME.")
    if not files:
        if takes_files(model) and "m" not in model.model_fields:
            raise InputError("The form has no file. Send one as -F file=@table.csv, with the @.")
        return {}
    if "tables" in model.model_fields:
        return {"tables": tables_of(files, options, context)}
    if len(files) > 1:
        raise InputError(f"The form has {len(files)} files; send one, or use /fit/batch.")
    return _body_fields(files[0], model, options, context)


def _body_fields(
    part: Part, model: type[RequestModel], options: ReadOptions, context: Context
) -> dict[str, Any]:
    is_upload = bool(part.name or part.filename)
    if not is_upload and (not part.data or part.data.isspace()):
        return {}
    takes_table = "frequencies" in model.model_fields
    text = json_text(part, options)
    if text is None and takes_table:
        if not is_upload:
            refuse_stripped_file(part.data, context)
        frequencies, context.extras["reading"] = table_of(part, options, context)
        return {"frequencies": frequencies}
    if text is None:
        raise _json_only(model)
    value = load_json(text, context)
    if isinstance(value, list) and takes_table:
        return {"frequencies": value}
    if not isinstance(value, dict):
        raise InputError("The body must be a JSON object with the request's fields.")
    return value


def _json_only(model: type[RequestModel]) -> Refusal:
    detail = "The body is not valid JSON; it must be an object with the request's fields."
    if takes_records(model):
        detail += " Send records as -F network=@network.json -F file=@records.csv."
    elif takes_files(model):
        detail += " Send files as -F file=@first.csv -F file=@second.csv."
    return Refusal(400, "malformed_body", detail)

"""A file in a request, as the fields that it stands for."""

import re
from typing import Any

from python_multipart.multipart import parse_options_header

from classdist.api.context import Context
from classdist.api.multipart import Part
from classdist.api.problems import Refusal
from classdist.api.strict_json import load_json
from classdist.engine.errors import InputError, quoted
from classdist.formats.tables import ReadOptions, decode, read_records, read_table

# JSON under a comment or in a code fence is still JSON, and is refused as such.
_JSON_START = re.compile(r"(?:\s*+(?://|```)[^\n]*+)*+\s*+[\[{]")
_PERHAPS_JSON = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*+[\[{/`]")
# Labels such as [0-10) or {none} start a table as brackets start JSON.
_BRACKETED_LABEL = re.compile(r'\s*+[\[{][^\[\]{})"\r\n]*+[\])}][^\r\n]*+[\r\n]')
_ROW_OF_NUMBERS = re.compile(rb" *+[\d.$%]++(?:[,;\t ]++[\d.$%]++)++[,; ]*")


def json_text(part: Part, options: ReadOptions) -> str | None:
    """The text of a part that is JSON, by its look or by its type."""
    data = part.data
    if data[:1] + data[-1:] in (b"{}", b"[]") and data.isascii() and b"\0" not in data[:4]:
        return data.decode()  # the usual request, without the cost of the questions below
    declared = "json" in part.content_type.partition(";")[0].lower()
    if not declared and not _PERHAPS_JSON.match(data):
        return None
    try:
        text, _ = decode(data, _with_charset(options, part).encoding)
    except InputError as error:
        raise Refusal(400, "malformed_body", str(error)) from None
    if declared:
        return text
    is_table = _BRACKETED_LABEL.match(text) and not text.rstrip().endswith(("]", "}"))
    return text if _JSON_START.match(text) and not is_table else None


def table_of(part: Part, options: ReadOptions, context: Context) -> tuple[Any, dict[str, Any]]:
    """A file's frequencies, and how they were read."""
    table = read_table(part.data, _with_charset(options, part), context)
    return table.frequencies, table.reading.model_dump()


def tables_of(files: list[Part], options: ReadOptions, context: Context) -> dict[str, Any]:
    """A table for each file, or the error that reading it gave."""
    context.require_within("max_batch_tables", len(files), f"The form has {len(files):,} files")
    tables: dict[str, Any] = {}
    readings = context.extras["readings"] = {}
    values = 0
    for part in files:
        name = part.filename or part.name
        if name in tables:
            raise InputError(
                f"Two files are named {quoted(name)}. Rename one; in curl, add ;filename=NAME."
            )
        try:
            if (text := json_text(part, options)) is None:
                tables[name], readings[name] = table_of(part, options, context)
            else:
                tables[name] = load_json(text, context)
        except (InputError, Refusal) as error:
            if isinstance(error, Refusal) and error.status != 400:
                raise
            # Its traceback would keep the file's cells alive.
            tables[name] = error.with_traceback(None)
        if isinstance(tables[name], dict) and list(tables[name]) == ["frequencies"]:
            tables[name] = tables[name]["frequencies"]
        values += len(tables[name]) if isinstance(tables[name], list | dict) else 0
        context.require_within("max_values", values, f"The files hold over {values:,} values")
    return tables


def attach_records(part: Part, options: ReadOptions, context: Context) -> None:
    context.attachment = read_records(part.data, _with_charset(options, part), context)
    context.extras["reading"] = context.attachment.reading.model_dump()


def refuse_stripped_file(raw: bytes, context: Context) -> None:
    """`curl -d @file` drops line ends, and `1,50` above `2,30` then looks like one row."""
    if b"\n" in raw or b"\r" in raw:
        return
    headers = context.request.headers
    from_curl = headers.get("user-agent", "").startswith("curl/")
    as_form = "x-www-form-urlencoded" in headers.get("content-type", "").lower()
    if from_curl or as_form or not _ROW_OF_NUMBERS.fullmatch(raw):
        raise Refusal(
            400,
            "malformed_body",
            "The body is not JSON, and has no line ends. curl -d @file strips them, which runs "
            "a table's rows together: use --data-binary @file or -F file=@file. Send a single "
            "row as a JSON array, such as [50,30,20], or end it with a line break.",
        )


def _with_charset(options: ReadOptions, part: Part) -> ReadOptions:
    if options.encoding or "charset" not in part.content_type.lower():
        return options
    charset = parse_options_header(part.content_type)[1].get(b"charset", b"").decode("latin-1")
    # Clients claim these by default, whatever the file holds; the bytes tell them apart.
    if charset.lower() in ("", "utf-8", "utf8", "iso-8859-1", "us-ascii"):
        return options
    return options.model_copy(update={"encoding": charset})

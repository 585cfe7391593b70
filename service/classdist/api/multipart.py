"""The parts of a multipart form. They stay in memory, where Starlette would spool them to disk."""

from dataclasses import dataclass, field

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from classdist.api.context import Context
from classdist.api.problems import Refusal

# Room for options beside the files of a batch.
_SPARE_PARTS = 50


@dataclass
class Part:
    name: str = ""
    filename: str | None = None
    content_type: str = ""
    data: bytes = field(default=b"", repr=False)


def split_form(raw: bytes, content_type: str, context: Context) -> list[Part]:
    boundary = parse_options_header(content_type)[1].get(b"boundary")
    if not boundary:
        raise _malformed("its Content-Type names no boundary; with curl -F, set no Content-Type")
    files = raw.count(b"--" + boundary) - _SPARE_PARTS
    context.require_within("max_batch_tables", files, f"The form has over {files:,} parts")
    parts: list[Part] = []
    name, value, data = bytearray(), bytearray(), bytearray()
    complete = False

    def end_header() -> None:
        if name.lower() == b"content-disposition":
            given = parse_options_header(bytes(value))[1]
            parts[-1].name = given.get(b"name", b"").decode(errors="replace")
            if b"filename" in given:
                parts[-1].filename = given[b"filename"].decode(errors="replace")
        elif name.lower() == b"content-type":
            parts[-1].content_type = value.decode("latin-1")
        name.clear()
        value.clear()

    def end_part() -> None:
        parts[-1].data = bytes(data)
        data.clear()

    def end() -> None:
        nonlocal complete
        complete = True

    try:
        MultipartParser(
            boundary,
            {
                "on_part_begin": lambda: parts.append(Part()),
                "on_header_field": lambda chunk, start, stop: name.extend(chunk[start:stop]),
                "on_header_value": lambda chunk, start, stop: value.extend(chunk[start:stop]),
                "on_header_end": end_header,
                "on_part_data": lambda chunk, start, stop: data.extend(chunk[start:stop]),
                "on_part_end": end_part,
                "on_end": end,
            },
        ).write(raw)
    except FormParserError:
        raise _malformed("it does not follow its boundary") from None
    if not complete:
        raise _malformed("it ends before its closing boundary")
    # A browser sends an empty part for a file input that was left alone.
    return [part for part in parts if part.filename != "" or part.data]


def _malformed(cause: str) -> Refusal:
    return Refusal(400, "malformed_body", f"The body is not a valid multipart form: {cause}.")

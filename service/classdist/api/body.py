"""Read a request's body, within the limit on its size."""

import asyncio
import zlib

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from classdist.api.context import Context
from classdist.api.problems import Refusal
from classdist.engine.errors import quoted

# Parsing takes many times a body's size, so only heavy requests may be larger than this.
_LIGHT_BYTES = 256 * 1024
_UPLOAD_SECONDS = 120
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


async def read_body(context: Context) -> bytes:
    """The body, unpacked if it came compressed."""
    request = context.request
    encoding = request.headers.get("content-encoding", "").strip().lower() or "identity"
    if encoding not in ("identity", "gzip", "x-gzip", "deflate"):
        detail = f"Content-Encoding {quoted(encoding)} is not supported; use gzip, or none."
        raise Refusal(415, "unsupported_encoding", detail)
    declared = request.headers.get("content-length", "")
    _admit(int(declared) if declared.isdecimal() else 0, context)
    body = bytearray()
    try:
        # A stalled upload must not hold its slot for ever.
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for piece in request.stream():
                body += piece
                _admit(len(body), context)
    except (TimeoutError, ClientDisconnect):
        detail = f"The body did not arrive in full within {_UPLOAD_SECONDS} seconds."
        raise Refusal(408, "incomplete_body", detail) from None
    if encoding == "identity":
        return bytes(body)
    return await run_in_threadpool(_unpack, bytes(body), context)


def _admit(size: int, context: Context) -> None:
    limit = context.settings.max_body_bytes
    if size > limit:
        detail = f"The body is larger than the limit of {limit:,} bytes (CLASSDIST_MAX_BODY_BYTES)."
        raise Refusal(413, "body_too_large", detail)
    if size > _LIGHT_BYTES:
        context.take_heavy_slot()


def _unpack(packed: bytes, context: Context) -> bytes:
    body = bytearray()
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        while not unpacker.eof:
            piece = unpacker.decompress(packed, _LIGHT_BYTES)
            packed = unpacker.unconsumed_tail
            if not (piece or packed or unpacker.eof):
                raise zlib.error("it ends early")
            body += piece
            _admit(len(body), context)
        if unpacker.unused_data:
            raise zlib.error("more data follows its end")
    except zlib.error as error:
        detail = f"The body is not compressed as its Content-Encoding says: {error}."
        raise Refusal(400, "malformed_body", detail) from None
    return bytes(body)

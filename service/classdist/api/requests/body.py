"""Read a request's body, within the limit on its size."""

import asyncio
import zlib

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request

from classdist.api.problems import Refusal
from classdist.engine.errors import quoted
from classdist.operations.budget import Budget

# Parsing takes many times a body's size, so only heavy requests may be larger than this.
_LIGHT_BYTES = 256 * 1024
_UPLOAD_SECONDS = 120
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_GZIP_MAGIC = b"\x1f\x8b"
# A piece unpacks to about 1,000 times its size at most, which bounds what passes the limit.
_PACKED_PIECE = 4096
# Empty members take time without adding to the size.
_MOST_MEMBERS = 100_000


async def read_body(request: Request, budget: Budget) -> bytes:
    """The body, unpacked if it came compressed."""
    encoding = request.headers.get("content-encoding", "").strip().lower() or "identity"
    if encoding not in ("identity", "gzip", "x-gzip", "deflate"):
        detail = f"Content-Encoding {quoted(encoding)} is not supported; use gzip, or none."
        raise Refusal(415, "unsupported_encoding", detail)
    declared = request.headers.get("content-length", "")
    _admit(int(declared) if declared.isdecimal() else 0, budget)
    body = bytearray()
    try:
        # A stalled upload must not hold its slot for ever.
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for piece in request.stream():
                body += piece
                _admit(len(body), budget)
    except (TimeoutError, ClientDisconnect):
        detail = f"The body did not arrive in full within {_UPLOAD_SECONDS} seconds."
        raise Refusal(408, "incomplete_body", detail) from None
    if encoding == "identity":
        return bytes(body)
    return await run_in_threadpool(_unpack, bytes(body), budget)


def _admit(size: int, budget: Budget) -> None:
    limit = budget.settings.max_body_bytes
    if size > limit:
        detail = f"The body is larger than the limit of {limit:,} bytes (CLASSDIST_MAX_BODY_BYTES)."
        raise Refusal(413, "body_too_large", detail)
    if size > _LIGHT_BYTES:
        budget.take_heavy_slot()


def _unpack(packed: bytes, budget: Budget) -> bytes:
    """Gzip allows several members, one after another, as `cat a.gz b.gz` makes them."""
    body, start = bytearray(), 0
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        for _ in range(_MOST_MEMBERS + len(packed) // _PACKED_PIECE):
            if unpacker.eof and start == len(packed):
                return bytes(body)
            if unpacker.eof:
                if not packed.startswith(_GZIP_MAGIC, start):
                    raise zlib.error("more data follows its end")
                unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
            if start == len(packed):
                raise zlib.error("it ends early")
            piece = packed[start : start + _PACKED_PIECE]
            body += unpacker.decompress(piece)
            start += len(piece) - len(unpacker.unused_data)
            _admit(len(body), budget)
        raise zlib.error(f"it has more than {_MOST_MEMBERS:,} members")
    except zlib.error as error:
        detail = f"The body is not compressed as its Content-Encoding says: {error}."
        raise Refusal(400, "malformed_body", detail) from None

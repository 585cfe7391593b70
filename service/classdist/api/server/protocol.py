"""Uvicorn's fast HTTP parser, with three gaps closed.

As it comes, it drops the body of a request that offers an upgrade, as Java's HttpClient and
`curl --http2` do; it buffers headers without end; and its 400 is not a problem document.
"""

from httptools import HttpParserError, HttpParserUpgrade, HttpRequestParser
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from classdist.api.problems import MEDIA_TYPE
from classdist.operations.problems import make_problem

# Counted in whole reads, the first of which may begin with the end of another request.
_LARGEST_HEAD = 512 * 1024


class HttpProtocol(HttpToolsProtocol):
    _head_bytes: int | None = None
    """None outside a request's head."""

    def data_received(self, data: bytes) -> None:
        super().data_received(b"")  # its keep-alive bookkeeping
        try:
            while data:
                data = self._feed(data)
        except HttpParserError:
            self._refuse(
                400,
                "malformed_request",
                "The request is not valid HTTP. A URL must be percent-encoded and under 64 KiB; "
                "send more by POST.",
            )

    def on_message_begin(self) -> None:
        self._head_bytes = 0
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        if not self.parser.should_upgrade():
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def _feed(self, data: bytes) -> bytes:
        """Parse `data`. If it offers an upgrade, return the same request without the offer."""
        try:
            self.parser.feed_data(data)
        except HttpParserUpgrade as upgrade:
            method, version = self.parser.get_method(), self.parser.get_http_version().encode()
            headers = [b"%s: %s\r\n" % pair for pair in self.headers if pair[0] != b"upgrade"]
            if len(headers) == len(self.headers):  # CONNECT
                raise HttpParserError from None
            self.parser = HttpRequestParser(self)
            body_start: int = upgrade.args[0]
            line = b"%s %s HTTP/%s\r\n" % (method, self.url, version)
            return b"".join([line, *headers, b"\r\n", data[body_start:]])
        if self._head_bytes is not None:
            self._head_bytes += len(data)
            if self._head_bytes > _LARGEST_HEAD:
                detail = f"The headers are larger than the limit of {_LARGEST_HEAD:,} bytes."
                self._refuse(431, "headers_too_large", detail)
        return b""

    def _refuse(self, status: int, code: str, detail: str) -> None:
        problem = make_problem(status, code, detail)
        body = problem.model_dump_json(exclude_unset=True)
        self.transport.write(
            f"HTTP/1.1 {status} {problem.title}\r\ncontent-type: {MEDIA_TYPE}\r\n"
            f"content-length: {len(body)}\r\nconnection: close\r\n\r\n{body}".encode()
        )
        self.transport.close()

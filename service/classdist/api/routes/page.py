"""The page at /, and its files."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {
    "css": "text/css",
    "csv": "text/csv",
    "js": "text/javascript",
    "svg": "image/svg+xml",
    "xdsl": "application/xml",
}
_HEADERS = {
    # Pictures are fetched with the API key, and then shown from blob: addresses.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def _files_in(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _files_in(entry, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name, entry.read_bytes()


@cache
def _page_files() -> dict[str, bytes]:
    return dict(_files_in(files("classdist.api") / "page"))


@router.get("/")
def show_page(request: Request) -> Response:
    # Relative links work behind any proxy, but not at a prefix without its last slash.
    root = quote(request.scope.get("root_path", "")) or "."
    page = _page_files()["index.html"].replace(b'="./', f'="{root}/'.encode())
    return Response(page, 200, _HEADERS, "text/html")


@router.get("/static/{name:path}")
def send_page_file(name: str) -> Response:
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2])
    if media_type is None or name not in _page_files():
        raise HTTPException(404)
    return Response(_page_files()[name], 200, _HEADERS, media_type)

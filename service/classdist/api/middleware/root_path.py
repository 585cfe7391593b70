"""Serve under a path prefix, whether or not the proxy strips it."""

from starlette.types import ASGIApp, Receive, Scope, Send


class RootPath:
    """Make `path` start with `root_path`, as ASGI asks. Static files are not found otherwise."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (root := scope.get("root_path")):
            if scope["path"] == root:
                scope["path"] += "/"
            elif not scope["path"].startswith(root + "/"):
                scope["path"] = root + scope["path"]
        await self._app(scope, receive, send)


def route_path(scope: Scope) -> str:
    path: str = scope["path"].removeprefix(scope.get("root_path", ""))
    return path

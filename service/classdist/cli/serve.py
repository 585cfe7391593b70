"""`classdist serve`: run the HTTP service."""

import argparse

from classdist.settings import Settings


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser("serve", help="run the HTTP service")
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
    parser.add_argument("--workers", type=int, default=1, help="API processes (default: 1)")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace, settings: Settings) -> None:
    import uvicorn

    uvicorn.run(
        "classdist.api.app:create_app",
        factory=True,
        host=options.host,
        port=options.port,
        workers=options.workers,
        timeout_graceful_shutdown=3,
    )

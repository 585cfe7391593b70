"""The one path of a computing request: read, parse, validate, compute, render.

Only the reading happens on the event loop. FastAPI's own body handling is not used, because it
would parse and validate there, and would accept repeated JSON keys.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.routing import request_response

from classdist.api.renderings.negotiation import (
    JSON,
    Formats,
    choose_view,
    render,
    view_parameters,
)
from classdist.api.requests.body import read_body
from classdist.api.requests.submission import grouped, misplaced_field, submission_of
from classdist.api.server.job_store import submit_job
from classdist.api.server.scheduling import Admission
from classdist.jobs.job import Job
from classdist.operations.budget import Budget
from classdist.operations.intake import Intake
from classdist.operations.jobs import JobOrder, describe_job

Input = TypeVar("Input")


class _Endpoint(APIRoute):
    """Takes only the request, so FastAPI's search for arguments to inject is left out."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.app = request_response(self.endpoint)


@dataclass(frozen=True)
class Route(Generic[Input]):
    """What a route takes, calls and can answer in. Its OpenAPI entry follows from this."""

    path: str
    names: Mapping[str, str]
    """Its methods, each with the name that generated clients give it."""
    tag: str
    takes: Intake[Input]
    calls: Callable[[Input, Budget], BaseModel | JobOrder]
    """The operation. Its docstring describes the route, and its return type the answers."""
    formats: Formats = field(default_factory=dict)

    @cached_property
    def _view_parameters(self) -> set[str]:
        return view_parameters(self.formats)

    def served(self) -> APIRoute:
        return _Endpoint(self.path, self.respond, methods=list(self.names), include_in_schema=False)

    async def respond(self, request: Request) -> Response:
        state, headers = request.app.state, request.headers
        query = grouped(request.query_params.multi_items()) if request.scope["query_string"] else {}
        shape = {name: query.pop(name) for name in self._view_parameters if name in query}
        budget = Budget(state.settings)
        view = choose_view(self.formats, shape, accept_of(request), budget)

        def work() -> Response | JobOrder:
            sent = submission_of(body, headers, query, self.takes.parts, budget)
            if misplaced := self._view_parameters.intersection(sent.options):
                raise misplaced_field(min(misplaced))
            asked = view.format.prepare(self.takes.read(sent, budget), view.options)
            answer = self.calls(asked, budget)
            return answer if isinstance(answer, JobOrder) else render(answer, view, budget)

        with Admission(state.capacity, view.format.is_picture) as admission:
            budget.scheduler = admission
            body = (
                await read_body(request, budget, bool(self.takes.parts))
                if request.method == "POST"
                else b""
            )
            outcome = await admission.run(work)
            if isinstance(outcome, Response):
                return outcome
            # Here, so that no computing thread waits for the store.
            job = await submit_job(request, outcome)
        location = f"{quote(request.scope.get('root_path', ''))}/jobs/{job.id}"
        return job_response(job, 202, {"Location": location})


def accept_of(request: Request) -> str:
    """Repeated header lines count as one list."""
    return ",".join(request.headers.getlist("accept"))


def job_response(job: Job, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    body = describe_job(job).model_dump_json(exclude_unset=True)
    return Response(body, status, {"Cache-Control": "no-store"} | (headers or {}), JSON)

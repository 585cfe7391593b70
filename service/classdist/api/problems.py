"""Every error as an RFC 9457 problem. One table maps exceptions to statuses."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, ValidationError
from starlette.exceptions import HTTPException

from classdist.engine.errors import InputError, LimitError, quoted
from classdist.jobs.errors import KeyReused, QueueFull, StoreUnavailable, UnknownJob
from classdist.jobs.routine import log_fault

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 5
_LONGEST_DETAIL = 1500


class Problem(BaseModel):
    """An error, as RFC 9457 describes it."""

    type: str = Field(description="Always `about:blank`; `code` tells problems apart.")
    title: str = Field(description="The name of the HTTP status.")
    status: int
    code: str = Field(description="A stable name for this kind of problem.")
    detail: str = Field(description="The field or line, what is wrong, and what would work.")


class Refusal(Exception):
    """A problem that only HTTP knows, such as a missing key or an unknown job."""

    def __init__(
        self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code
        self.headers = headers


# The first match counts.
_STATUSES: dict[type[Exception], tuple[int, str]] = {
    LimitError: (422, "limit_exceeded"),
    InputError: (422, "invalid_input"),
    RequestValidationError: (422, "invalid_input"),
    KeyReused: (422, "idempotency_key_reused"),
    UnknownJob: (404, "unknown_job"),
    QueueFull: (429, "too_many_jobs"),
    StoreUnavailable: (503, "store_unavailable"),
}
_RETRY_LATER = {"Retry-After": "5"}


def make_problem(status: int, code: str, detail: str) -> Problem:
    printable = detail[:_LONGEST_DETAIL].encode(errors="backslashreplace").decode()
    title = HTTPStatus(status).phrase
    return Problem(type="about:blank", title=title, status=status, code=code, detail=printable)


def problem_for(error: Exception) -> Problem:
    if isinstance(error, Refusal):
        return make_problem(error.status, error.code, str(error))
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "_")
        return make_problem(error.status_code, code, f"{error.detail}. /docs lists the routes.")
    for kind, (status, code) in _STATUSES.items():
        if isinstance(error, kind):
            invalid = isinstance(error, RequestValidationError)
            return make_problem(status, code, describe_faults(error) if invalid else str(error))  # type: ignore[arg-type]
    return make_problem(500, "internal_error", "The service failed. Its log has the cause.")


def problem_response(error: Exception) -> Response:
    problem = problem_for(error)
    headers = getattr(error, "headers", _RETRY_LATER if problem.status in (429, 503) else None)
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def describe_faults(error: ValidationError | RequestValidationError) -> str:
    """Pydantic's findings as sentences. The input is left out: it may be huge, or NaN."""
    faults = error.errors()
    sentences = [_describe(fault) for fault in faults[:_MOST_FAULTS]]
    if len(faults) > _MOST_FAULTS:
        sentences.append(f"There are {len(faults) - _MOST_FAULTS} more faults.")
    return " ".join(sentences)


def _describe(fault: Mapping[str, Any]) -> str:
    path = ""
    for part in fault["loc"]:
        if isinstance(part, str) and part.isidentifier() and len(part) < 60:
            path += f".{part}" if path else part
        else:
            path += f"[{part if isinstance(part, int) else quoted(part)}]"
    if fault["type"] == "missing":
        return f"{path} is required."
    message = str(fault["msg"]).removeprefix("Value error, ").rstrip(".") + "."
    if fault["type"] == "model_type":
        message = "Input should be a JSON object."
    # The project's own validators start with the name of their field.
    return message if not path or message.startswith(path) else f"{path}: {message}"


def install_problem_handlers(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException) and error.status_code == 405:
            error = _wrong_method(request) or error
        if isinstance(error, StoreUnavailable):
            log_fault(error)
        return problem_response(error)

    for kind in (Refusal, HTTPException, *_STATUSES):
        app.add_exception_handler(kind, handle)


def _wrong_method(request: Request) -> Refusal | None:
    """The router itself names only the first of a path's methods."""
    pattern = getattr(request.scope.get("route"), "path", None)
    allowed = ", ".join(sorted(request.app.openapi()["paths"].get(pattern, ()))).upper()
    detail = f"This route takes {allowed}, not {quoted(request.method)}."
    return Refusal(405, "method_not_allowed", detail, {"Allow": allowed}) if allowed else None

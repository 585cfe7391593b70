"""/fit for a file on this machine, without HTTP."""

from typing import Any

from fastapi import Request

from classdist.api.context import Context
from classdist.api.fit_answers import fit_table
from classdist.api.intake import parse_file
from classdist.api.schemas.fit import FitAnswer, FitRequest
from classdist.settings import Settings


class _Alone(Context):
    """Keeps the limits on size. Those on time only protect other callers, and there are none."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(Request({"type": "http"}))
        self._settings = settings

    @property
    def settings(self) -> Settings:
        return self._settings

    def charge(self, work: float, advice: str) -> None:
        pass

    def take_heavy_slot(self) -> None:
        pass


def fit_file(
    data: bytes, fields: dict[str, Any], reading: dict[str, Any], settings: Settings
) -> FitAnswer:
    """`fields` are those of the request, and `reading` the options for the file."""
    context = _Alone(settings)
    context.require_within("max_body_bytes", len(data), "The file has too many bytes")
    return fit_table(parse_file(data, FitRequest, fields, reading, context), context)

"""Routes for orchestrators and monitoring."""

from typing import Literal

from fastapi import APIRouter

from classdist import __version__
from classdist.api.schemas.base import Answer

router = APIRouter(tags=["Operations"])


class Health(Answer):
    status: Literal["ok"]
    version: str


@router.get("/healthz")
async def check_liveness() -> Health:
    """Answers while the process is alive."""
    return Health(status="ok", version=__version__)

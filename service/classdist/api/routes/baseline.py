"""/baseline."""

from fastapi import APIRouter

router = APIRouter(tags=["Significance"])

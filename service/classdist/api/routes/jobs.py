"""/jobs."""

from fastapi import APIRouter

router = APIRouter(tags=["Jobs"])

"""/prior and /prior/network."""

from fastapi import APIRouter

router = APIRouter(tags=["Priors"])

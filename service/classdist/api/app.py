"""Assemble the service."""

import threading
from functools import cache, partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from classdist import __version__
from classdist.api.background import job_lifespan
from classdist.api.problems import install_problem_handlers
from classdist.api.routes import ROUTERS
from classdist.api.specification import build_specification
from classdist.engine.cache import CACHE
from classdist.settings import Settings

_DESCRIPTION = """\
Fits, tests and compares frequency distributions of classification features, and gives priors for
Bayesian networks. The model is that of Petersohn, Dedek, Zimmer and Biskupski, *Causal statistical
modeling and calculation of distribution functions of classification features*.
"""


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    CACHE.resize(settings.cache_bytes)
    app = FastAPIOffline(
        title="classdist",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=job_lifespan,
        redoc_url=None,
        root_path=settings.root_path,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise send the specification's address to a public validator.
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.settings = settings
    app.state.heavy_slots = threading.Semaphore(settings.max_heavy_requests)
    install_problem_handlers(app)
    for router in ROUTERS:
        app.include_router(router)
    app.openapi = cache(partial(build_specification, app))  # type: ignore[method-assign]
    return app

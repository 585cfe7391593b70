"""One module for each group of routes."""

from classdist.api.routes import baseline, fit, health, jobs, model, page, priors, pvalue

ROUTERS = (
    fit.router,
    model.router,
    pvalue.router,
    baseline.router,
    priors.router,
    jobs.router,
    health.router,
    page.router,
)

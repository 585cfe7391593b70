"""The kinds of plan that can run as jobs, and the version that their results depend on."""

from typing import Any

import numpy as np

from classdist.engine.baseline import BaselinePlan
from classdist.engine.pvalue import SignificancePlan
from classdist.engine.simulation import ENGINE_VERSION, Plan

ENGINE = f"engine-{ENGINE_VERSION}-numpy-{np.__version__}"
"""NumPy does not promise the same random samples from one version to the next."""

PLAN_TYPES: dict[str, type[Plan]] = {plan.kind: plan for plan in (SignificancePlan, BaselinePlan)}


def rebuild_plan(kind: str, fields: dict[str, Any]) -> Plan | None:
    """A stored plan, or None if another version wrote it in a shape that this one cannot run."""
    try:
        return PLAN_TYPES[kind](**fields)
    except (KeyError, TypeError):
        return None

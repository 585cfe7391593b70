"""The service's answers, as typed dicts. The OpenAPI document describes each field."""

from typing import Any, Literal, NotRequired, TypedDict


class Notice(TypedDict):
    code: str
    message: str


class Problem(TypedDict):
    type: str
    title: str
    status: int
    code: str
    detail: str


class Parameters(TypedDict):
    n0: int
    gamma: float
    z: float
    n_bar: float


class Alternative(TypedDict):
    error: float
    coefficients: dict[str, float]
    probabilities: list[float | None]
    likelihood: NotRequired[dict[str, Any]]


class _FromFile(TypedDict):
    reading: NotRequired[dict[str, Any]]


class Fit(_FromFile):
    m: int
    parameters: Parameters
    error: float
    labels: list[str] | None
    ranks: list[int]
    observed: list[float | None]
    probabilities: list[float | None]
    warnings: list[Notice]
    error_curves: NotRequired[dict[str, dict[str, list[float]]]]
    alternatives: NotRequired[dict[str, Alternative]]
    likelihood: NotRequired[dict[str, Any]]
    best_model: NotRequired[str]
    best_model_by_aic: NotRequired[str]
    best_model_by_bic: NotRequired[str]
    extension: NotRequired[dict[str, Any]]
    intervals: NotRequired[dict[str, Any]]


class Batch(TypedDict):
    results: dict[str, Fit | Problem]
    summary: dict[str, Any]


class Distribution(TypedDict):
    parameters: Parameters
    probabilities: list[float]
    tail_mass: float
    alpha: float
    log_partition: float
    class_count_probabilities: list[float]


class _Simulated(_FromFile):
    simulations: int
    seed: int
    error_quantiles: dict[str, float]
    error_histogram: dict[str, list[float]]
    warnings: list[Notice]


class PValue(_Simulated):
    p_value: float
    p_value_interval: list[float]
    statistic: float
    parameters: Parameters
    test: Literal["refit", "fixed"]
    sample_size: int
    verdict: str


class Baseline(_Simulated):
    m: int
    error: float | None
    percentile: float | None


class Prior(TypedDict):
    name: str
    states: list[str]
    probabilities: list[float]
    probability_intervals: list[list[float]]
    parents: list[str]
    state_names: dict[str, list[str]]
    cpd: list[list[float]]
    cpd_intervals: list[list[list[float]]]
    pseudo_counts: list[list[float]]
    equivalent_sample_size: float
    credibility: float
    model_weight: float
    warnings: list[Notice]


class NetworkNode(Prior):
    identifier: str
    state_identifiers: list[str]
    counts: NotRequired[list[list[int]]]


class Network(_FromFile):
    nodes: list[NetworkNode]
    state_names: dict[str, list[str]]
    warnings: list[Notice]


class Job(TypedDict):
    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: float
    seed: int
    created_at: str
    warnings: list[Notice]
    estimate: NotRequired[dict[str, float]]
    seconds_left: NotRequired[float]
    finished_at: NotRequired[str]
    expires_at: NotRequired[str]
    result: NotRequired[PValue | Baseline]
    problem: NotRequired[Problem]

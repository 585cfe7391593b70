import math

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.tables import example_table, real_columns
from classdist.engine import fit
from classdist.engine.errors import InputError
from classdist.engine.evaluation.assessment import Questions, assess
from classdist.engine.evaluation.comparison import compare_table
from classdist.engine.evaluation.rival_refit import refit_rival
from classdist.engine.evaluation.rival_search import RivalSearch
from classdist.engine.evaluation.rivals import RIVALS
from classdist.engine.fitting import FitOptions
from classdist.engine.model import truncated_probabilities
from classdist.engine.table import make_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COLUMNS = {column["name"]: column["counts"] for column in real_columns()}
# From a separate implementation: zipf, zipf_1, exponential and voss.
REFERENCE_ERRORS = {
    "counterfeit_banknotes": (0.2085869098, 0.2137528488, 0.1472709559, 0.0189057242),
    "counterfeit_coins": (0.0261737976, 0.3432570024, 0.0013260228, 0.4779016076),
    "english_letters": (0.0684471077, 0.1542305222, 0.0321608760, 0.1090892624),
    "gold_holdings": (0.0456435420, 0.0567795900, 0.0985880944, 0.1140285783),
}
# radfit of vegan 2.6-4: the AIC of Null, Preemption, Lognormal, Zipf and Mandelbrot; then Zipf's
# gamma, Lognormal's log.sigma, and Mandelbrot's gamma and beta.
VEGAN = {
    "AER/HealthInsurance/education": (
        (733.493273, 482.552271, 201.531880, 214.147483, 206.131216),
        (-1.4110490, 1.2751557, -1.7248796, 0.4500792),
    ),
    "AER/STAR/ladder1": (
        (1918.697462, 1102.145479, 683.664529, 411.974488, 413.974488),
        (-1.8217616, 1.5948004, -1.8217616, 0),
    ),
    "modeldata/hotel_rates/country": (
        (29049.501881, 5433.746631, 1675.722179, 2540.958847, 862.217639),
        (-1.5282756, 2.5301494, -2.5554161, 2.8421250),
    ),
    "modeldata/mlc_churn/state": (
        (3917.906729, 1017.296010, 339.560999, 355.973685, 354.264286),
        (-0.1603664, 0.1635115, -0.4711164, 23.3001385),
    ),
    "nycflights13/planes/manufacturer": (
        (5228.605658, 761.267233, 778.543159, 1018.423004, 631.970722),
        (-1.7611867, 2.4751669, -6.0211973, 7.9189146),
    ),
}
AWKWARD = [
    [3, 1],
    [1, 1],
    [1, 0],
    [1, 0, 0],
    [5] * 9,
    [7, 7, 0, 0],
    [4, 4, 2, 2, 2, 0],
    [1e11, 1e5, 1],
    [1e308, 1e308, 1e307],
    [1e308, 1, 5e-324],
    [5e-324, 1e-323],
    [1] + [0] * 700,
]


def compare(frequencies, **options):
    return compare_table(make_table(frequencies), FitOptions(**options))


def curve(name, m, s=1, a=0, beta=0, sigma=0, gamma=None, z=None):
    """Each rival from its textbook formula."""
    n = np.arange(1, m + 1)
    if name == "voss":
        with mpmath.workdps(30 + int(gamma * m)):
            z = mpmath.exp(-mpmath.mpf(gamma))
            whole = mpmath.polylog(2, z).real
            tails = [whole - sum(z**k / k**2 for k in range(1, max(int(i), 2))) for i in n]
            return np.array([float(tail / sum(tails)) for tail in tails])
    offset = 3 / 8 if m <= 10 else 1 / 2
    logs = {
        "exponential": -a * n,
        "lognormal": -sigma * stats.norm.ppf((n - offset) / (m + 1 - 2 * offset)),
        "broken_stick": np.log([sum(1 / k for k in range(i, m + 1)) for i in n]),
    }.get(name, -s * np.log1p((n - 1) / (1 + beta)))
    masses = np.exp(logs - logs[0])
    return masses / masses.sum()


def random_counts(seed):
    rng = np.random.default_rng(seed)
    m = rng.choice([4, 7, 15, 40])
    shapes = rng.random(m), rng.pareto(1, m), np.where(np.arange(m) < m // 3, 1, 0.1)
    shares = shapes[seed % 3]
    return np.sort(rng.multinomial(rng.choice([60, 5000]), shares / shares.sum()))[::-1]


@pytest.mark.parametrize("name", REFERENCE_ERRORS)
def test_the_papers_rivals_have_the_reference_errors(name):
    found = compare(example_table(name)).alternatives
    errors = [found[rival].error for rival in ("zipf", "zipf_1", "exponential", "voss")]
    assert errors == pytest.approx(REFERENCE_ERRORS[name], abs=1e-9)


@pytest.mark.parametrize("name", VEGAN)
def test_likelihoods_agree_with_vegan(name):
    (null, preemption, *others), (gamma, sigma, bent_gamma, beta) = VEGAN[name]
    found = {name: one.likelihood for name, one in compare(COLUMNS[name]).alternatives.items()}
    # Poisson counts are a multinomial times the chance of their sum, and vegan charges for a scale.
    total = sum(COLUMNS[name])
    shift = -2 * stats.poisson.logpmf(total, total)
    assert found["broken_stick"].aic + shift == pytest.approx(null, abs=1e-5)
    ours = [found[rival].aic + shift + 2 for rival in ("lognormal", "zipf", "zipf_mandelbrot")]
    assert ours == pytest.approx(others, abs=1e-3)
    assert found["zipf"].coefficients["s"] == pytest.approx(-gamma, abs=1e-6)
    assert found["lognormal"].coefficients["sigma"] == pytest.approx(sigma, abs=1e-6)
    expected = {"s": -bent_gamma, "beta": beta}
    assert found["zipf_mandelbrot"].coefficients == pytest.approx(expected, rel=1e-3)
    # vegan's preemption model loses the mass beyond the table, so it agrees where that is nil.
    assert found["exponential"].aic + shift <= preemption + 1e-5
    if found["exponential"].coefficients["a"] * len(COLUMNS[name]) > 12:
        assert found["exponential"].aic + shift == pytest.approx(preemption, abs=1e-3)


@pytest.mark.parametrize("counts", [[66, 310, 0, 121, 172, 80, 80], COLUMNS["AER/STAR/ladder1"]])
def test_every_figure_follows_from_the_coefficients(counts):
    table, size = make_table(counts), sum(counts)
    ranked = sorted(counts, reverse=True)
    for name, rival in compare(counts).alternatives.items():
        expected = curve(name, table.m, **rival.coefficients)[table.ranks - 1]
        assert rival.probabilities == pytest.approx(expected, rel=1e-9)
        assert rival.error == pytest.approx(np.linalg.norm(expected - np.divide(counts, size)))
        best = rival.likelihood
        value = stats.multinomial.logpmf(ranked, size, curve(name, table.m, **best.coefficients))
        value, free = float(value), len(rival.coefficients.keys() - {"z"})
        assert (best.log_likelihood, best.aic, best.bic) == pytest.approx(
            (value, 2 * free - 2 * value, free * math.log(size) - 2 * value)
        )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("name", "bounds"),
    [
        ("zipf", {"s": (0, 12)}),
        ("exponential", {"a": (0, 8)}),
        ("lognormal", {"sigma": (0, 12)}),
        ("zipf_mandelbrot", {"s": (0, 30), "beta": (0, 60)}),
    ],
)
def test_scipy_finds_nothing_better(name, bounds, seed):
    counts = random_counts(seed)
    shares, m = counts / counts.sum(), counts.size
    weights = np.random.default_rng(seed).uniform(0, 9, m) if seed % 2 else np.ones(m)
    rival = compare(counts, rank_weights=weights if seed % 2 else None).alternatives[name]

    def lowest(loss):
        def at(point):
            return loss(curve(name, m, **dict(zip(bounds, point, strict=True))))

        start = optimize.brute(at, list(bounds.values()), Ns=7, finish=None)
        return optimize.minimize(at, np.atleast_1d(start), bounds=list(bounds.values())).fun

    def error(p):
        return math.sqrt(weights @ (p - shares) ** 2)

    def entropy(p):
        return -shares @ np.log(p + 1e-300)

    assert rival.error == pytest.approx(error(rival.probabilities))
    assert rival.error <= lowest(error) + 1e-9
    assert entropy(curve(name, m, **rival.likelihood.coefficients)) <= lowest(entropy) + 1e-11


def test_the_lower_of_two_minima_is_found():
    # A steep curve follows the first class, and a gentle one the plateau behind it.
    for first in np.linspace(8, 16, 17):
        table = make_table([first] + [1] * 30 + [0] * 30)
        curves = np.exp(-np.geomspace(0.001, 10, 3000)[:, None] * np.arange(table.m))
        errors = np.linalg.norm(curves / curves.sum(axis=1, keepdims=True) - table.shares, axis=1)
        found = compare_table(table, rivals=["exponential"]).alternatives["exponential"]
        assert errors.min() - 1e-5 < found.error <= errors.min()


@pytest.mark.parametrize("seed", range(6))
def test_the_models_own_likelihood_is_its_maximum(seed):
    counts, n0_max = random_counts(seed), 12

    def loss(log_gamma, n0):
        probabilities = truncated_probabilities(math.exp(log_gamma), n0, counts.size)
        return -counts @ np.log(probabilities + 1e-300)

    lowest = min(
        optimize.minimize_scalar(loss, bounds=np.log([1e-9, 30]), args=(n0,)).fun
        for n0 in range(1, n0_max + 1)
    )
    own = compare(counts, n0_max=n0_max).likelihood
    gamma, n0 = own.coefficients["gamma"], own.coefficients["n0"]
    assert loss(math.log(gamma), n0) == pytest.approx(lowest, abs=1e-5)
    probabilities = truncated_probabilities(gamma, n0, counts.size)
    expected = float(stats.multinomial.logpmf(counts, counts.sum(), probabilities))
    assert (own.log_likelihood, own.aic) == pytest.approx((expected, 4 - 2 * expected))
    fitted = fit(counts, method="max_likelihood", n0_max=n0_max)
    assert -counts @ np.log(fitted.probabilities + 1e-300) == pytest.approx(lowest, abs=1e-5)


def test_max_likelihood_gives_the_rivals_their_likeliest_coefficients():
    counts = COLUMNS["modeldata/hotel_rates/country"]
    zipf = compare(counts, method="max_likelihood").alternatives["zipf"]
    vegan_gamma = VEGAN["modeldata/hotel_rates/country"][1][0]
    assert zipf.coefficients["s"] == pytest.approx(-vegan_gamma, abs=1e-6)
    assert zipf.probabilities == pytest.approx(curve("zipf", len(counts), **zipf.coefficients))


@pytest.mark.parametrize("name", RIVALS)
@pytest.mark.parametrize("loss", ["error", "weighted", "likelihood"])
def test_samples_fitted_together_get_the_fits_that_they_get_alone(name, loss):
    rng = np.random.default_rng(2)
    for counts in [*map(random_counts, range(6)), [3, 1], [9, 0, 0], 9000 // np.arange(1, 601)]:
        shares = np.divide(counts, sum(counts))
        weights = rng.uniform(0.1, 1, shares.size) if loss == "weighted" else None
        samples = np.sort(rng.multinomial(sum(counts), shares, 4))[:, ::-1] / sum(counts)
        near = RivalSearch(name, shares, weights).least_squares()
        found = refit_rival(name, samples, near, weights, by_likelihood=loss == "likelihood")
        for sample, error, entropy in zip(samples, *found[1:], strict=True):
            alone = RivalSearch(name, sample, weights)
            if loss == "likelihood":
                assert entropy == pytest.approx(alone.likeliest()[1], abs=1e-9)
            else:
                gaps = alone.rival.probabilities(alone.least_squares()) - sample
                squares = gaps**2 if weights is None else weights * gaps**2
                assert error == pytest.approx(math.sqrt(squares.sum()), abs=1e-8)


@pytest.mark.parametrize("method", ["refined", "max_likelihood"])
def test_the_bootstrap_is_the_comparison_repeated_on_each_resample(method):
    counts = np.array([310, 172, 121, 80, 66, 41, 30, 22])
    questions = Questions(FitOptions(method), rivals=tuple(RIVALS), resamples=39, seed=1)
    found = assess(make_table(counts), questions).intervals.models
    samples = np.random.default_rng(1).multinomial(counts.sum(), counts[::-1] / counts.sum(), 39)
    repeats = [compare(sample, method=method) for sample in samples]
    assert sum(one.win_share > 0 for one in found.values()) >= 3
    for name, model in found.items():
        assert model.win_share == sum(one.best_model == name for one in repeats) / 39
        by_aic = sum(one.best_model_by_aic == name for one in repeats) / 39
        assert model.win_share_by_aic == (by_aic if method == "max_likelihood" else None)
    exponents = [one.alternatives["zipf"].coefficients["s"] for one in repeats]
    assert found["zipf"].coefficients["s"] == pytest.approx([min(exponents), max(exponents)])


def test_the_runner_up_is_another_curve_than_the_best():
    found = compare(example_table("english_letters"))
    own = fit(example_table("english_letters")).error
    assert (found.best_model, found.runner_up) == ("exponential", "classdist")
    assert found.lead == pytest.approx(own - REFERENCE_ERRORS["english_letters"][2], abs=1e-9)


@pytest.mark.parametrize("frequencies", AWKWARD, ids=lambda values: str(values[:6]))
def test_awkward_tables_converge(frequencies):
    found = compare(frequencies).alternatives
    assert list(found) == list(RIVALS)
    for rival in found.values():
        assert rival.probabilities.sum() == pytest.approx(1)
        numbers = [rival.error, *rival.coefficients.values()]
        if rival.likelihood:
            numbers += [rival.likelihood.bic, *rival.likelihood.coefficients.values()]
        assert np.isfinite(numbers).all()
    nested = min(found["zipf"].error, found["exponential"].error)
    assert found["zipf_mandelbrot"].error <= nested + 1e-7
    if len(frequencies) == 2 or len(set(frequencies)) == 1 or not any(frequencies[1:]):
        assert max(found[name].error for name in ("zipf", "exponential", "lognormal")) < 1e-8


def test_a_long_table_gives_back_its_parameters():
    counts = np.round(1e11 * (np.arange(1, 5001) + 2.7) ** -1.1)
    found = compare(counts)
    rival = found.alternatives["zipf_mandelbrot"]
    assert rival.coefficients == pytest.approx({"s": 1.1, "beta": 2.7}, rel=1e-5)
    assert rival.likelihood.coefficients == pytest.approx({"s": 1.1, "beta": 2.7}, rel=1e-5)
    assert found.best_model == found.best_model_by_bic == "zipf_mandelbrot"
    own = compare(np.round(1e11 * truncated_probabilities(0.001, 17, 5000)))
    assert own.best_model_by_aic == "classdist"
    assert own.likelihood.coefficients["n0"] == 17
    assert own.likelihood.coefficients["gamma"] == pytest.approx(0.001, rel=1e-4)


def test_a_tie_goes_to_the_model_with_fewer_parameters():
    found = compare([2520 / n for n in range(1, 11)])
    assert found.best_model == found.best_model_by_aic == found.best_model_by_bic == "zipf_1"


def test_extra_parameters_are_paid_for():
    found = compare([30, 20, 11, 7, 5])
    assert found.alternatives[found.best_model_by_bic].likelihood.free_parameters == 0
    assert found.best_model != found.best_model_by_bic


def test_an_unknown_rival_is_refused():
    with pytest.raises(InputError, match="'pareto'; the rivals are zipf, "):
        compare_table(make_table([3, 2, 1]), rivals=["pareto"])

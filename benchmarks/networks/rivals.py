"""The estimators that are compared. Each maps a truth's nodes and records to their tables."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.special import gammaln, softmax

from classdist.engine.priors.knowledge import resolve
from classdist.engine.priors.network import Network, Records


def classdist_tables(nodes, codes):
    """The call that /prior/network makes."""
    return Network(nodes, records=Records(codes)).estimate()


def classdist(truth, nodes, codes):
    return [table.cpd for table in classdist_tables(nodes, codes)]


def _smoothing(pseudo_count):
    def estimate(truth, nodes, codes):
        tables = [counts + pseudo_count(counts) for counts in truth.count(codes)]
        return [table / table.sum(axis=0) for table in tables]

    return estimate


k2 = _smoothing(lambda counts: 1)
bdeu = _smoothing(lambda counts: 5 / counts.size)
one_over_m = _smoothing(lambda counts: 1 / len(counts))


def _zipf(exponents):
    """Dirichlets on rank^−s, and symmetric ones against a wrong ranking.

    As in classdist, each column has its own mixture, whose weights the whole network learns.
    """
    strengths = np.geomspace(0.1, 400, 7)[:, None, None]

    def estimate(truth, nodes, codes):
        means, fits = [], []
        for node, counts in zip(nodes, truth.count(codes), strict=True):
            known, sizes = resolve(node), counts.sum(axis=0)
            alphas = np.vstack([strengths * _zipf_shares(known, s) for s in [*exponents, 0]])
            totals = alphas.sum(axis=1)
            means.append((alphas + counts) / (totals + sizes)[:, None])
            rising = (gammaln(alphas + counts) - gammaln(alphas)).sum(axis=1)
            fits.append(rising + gammaln(totals) - gammaln(totals + sizes))
        seen = np.hstack(fits)
        seen = seen[:, np.ptp(seen, axis=0) > 1e-9]
        hedge = 0.1 if seen.size else 1e-12
        start = np.repeat([*[(1 - hedge) / len(exponents)] * len(exponents), hedge], strengths.size)
        weights = start = start[:, None] / start.sum()
        for _ in range(20):
            weights = softmax(seen + np.log(weights), axis=0).sum(axis=1, keepdims=True) + 5 * start
        return [
            (softmax(fit + np.log(weights), axis=0)[:, None] * mean).sum(axis=0)
            for fit, mean in zip(fits, means, strict=True)
        ]

    return estimate


def _zipf_shares(known, exponent):
    """A tie shares its ranks equally."""
    sums = np.r_[0, (np.arange(1.0, len(known.above) + 1) ** -exponent).cumsum()]
    return (sums[known.above + known.tied] - sums[known.above]) / known.tied / sums[-1]


zipf = _zipf([1])
free_zipf = _zipf([0.5, 1, 1.5, 2.5, 4, 6, 9])


def pyagrum_em(truth, nodes, codes):
    """With add-one smoothing, pyAgrum's default threshold, and one thread like classdist."""
    import pyagrum

    pyagrum.initRandom(1)
    model, names = pyagrum.BayesNet(), {node.name: f"n{i}" for i, node in enumerate(nodes)}
    for node in nodes:
        model.add(pyagrum.LabelizedVariable(names[node.name], "", len(node.states)))
        for parent in node.parents:
            model.addArc(names[parent], names[node.name])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records.csv"
        np.savetxt(path, codes.T, "%d", ",", header=",".join(names.values()), comments="")
        learner = pyagrum.BNLearner(str(path), model, ["-1"])
        learner.setNumberOfThreads(1)
        learner.useSmoothingPrior(1)
        learner.useEM(1e-4)
        learnt = learner.learnParameters(model)
    tables = []
    for node in nodes:
        table = learnt.cpt(names[node.name])
        order = [names[name] for name in (node.name, *node.parents)]
        axes = [table.names[::-1].index(name) for name in order]
        tables.append(table.toarray().transpose(axes).reshape(len(node.states), -1))
    return tables

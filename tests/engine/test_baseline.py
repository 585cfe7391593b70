import json
from dataclasses import asdict

import numpy as np
import pytest

from benchmarks.literal import literal_fit
from classdist.engine.baseline import BaselinePlan, plan_baseline
from classdist.engine.table import make_table


def test_each_simulation_is_a_fit_of_uniform_numbers():
    errors = plan_baseline(12).simulate(np.random.default_rng(3), 2)
    published = [literal_fit(1 - row)[0] for row in np.random.default_rng(3).random((2, 12))]
    assert errors == pytest.approx(published, abs=1e-4)


def test_a_stored_plan_gives_the_same_answer_in_any_order():
    plan = plan_baseline(make_table([9, 7, 4, 2, 1, 1]), simulations=230, seed=5)
    stored = BaselinePlan(**json.loads(json.dumps(asdict(plan))))
    assert plan.chunk_count > 1
    tallies = [stored.run_chunk(index) for index in reversed(range(plan.chunk_count))]
    tally = plan.run_all()
    answer = stored.answer(reversed(tallies))
    assert answer == asdict(plan.conclude(tally))
    assert answer["percentile"] == pytest.approx(100 * np.mean(np.less(tally.errors, plan.error)))

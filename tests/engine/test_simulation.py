import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from classdist.engine.simulation import describe_errors


@given(st.lists(st.floats(0, 2, allow_subnormal=False), min_size=1, max_size=200))
def test_quantiles_and_histogram_are_numpys(errors):
    quantiles, histogram = describe_errors(errors)
    for level, value in quantiles.items():
        assert value == pytest.approx(np.quantile(errors, float(level)), abs=1e-13)
    assert histogram.counts == np.histogram(errors, histogram.edges)[0].tolist()
    assert sum(histogram.counts) == len(errors)

import numpy as np

from classdist import engine


def test_no_public_name_disappears():
    released = {"Comparison", "Distribution", "Fit", "InputError", "Parameters", "Prior"}
    released |= {"Significance", "compare", "distribution", "fit", "prior", "resolve_parameters"}
    released |= {"significance"}
    assert released <= {name for name in engine.__all__ if callable(getattr(engine, name))}


def test_compare_finds_the_law_behind_a_table():
    found = engine.compare([0, *np.arange(1, 13) ** -1.3], drop_zeros=True)
    assert found.best_model == "zipf"
    assert round(found.alternatives["zipf"].coefficients["s"], 6) == 1.3

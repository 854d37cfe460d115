"""A solve of a kind that can crawl is stopped when it does."""

import itertools

import cddfft
import pytest
from cddfft.running import pace
from helpers import small

from benchmarks.cases import multilayer


def with_iterations_of(seconds, monkeypatch):
    """The clock is read about once in each."""
    ticks = itertools.count(0, seconds)
    monkeypatch.setattr(pace, "thread_time", lambda: next(ticks))


@pytest.mark.parametrize(
    ("case", "advice"),
    [
        (multilayer(1, 0.05, cells=8), "model.forest: grain"),
        (small(strain=0.05, gradient="filtered"), "model.gradient: sharp"),
    ],
)
def test_a_crawl_ends_with_advice_and_keeps_what_converged(case, advice, monkeypatch):
    with_iterations_of(2.0, monkeypatch)
    with pytest.raises(cddfft.ConvergenceError, match=f"crawls at strain .* try `{advice}`") as caught:
        cddfft.solve(case)
    assert 0 < caught.value.partial["strain"][-1] < 0.01
    patient = cddfft.solve(case | {"numerics": {"stop_if_crawling": False}})
    assert patient["strain"][-1] == pytest.approx(case["load"][0]["strain"])


@pytest.mark.parametrize(
    ("case", "seconds"),
    [(multilayer(1, 0.1, cells=8), 0.2), (multilayer(1, 0.02, cells=8, forest="grain"), 2.0), (small(), 2.0)],
    ids=["nearly done", "layers of the grain forest", "a sharp polycrystal"],
)
def test_a_solve_that_is_only_long_goes_on(case, seconds, monkeypatch):
    with_iterations_of(seconds, monkeypatch)
    result = cddfft.solve(case)
    assert result["iterations"].sum() * seconds > 2 * pace.LEAST_WINDOW_S
    assert result["strain"][-1] == pytest.approx(case["load"][0]["strain"])

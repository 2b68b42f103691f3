"""A campaign draws from Hypothesis thousands of times, so a draw must leave nothing behind."""

import gc
from random import Random

from hypothesis import strategies as st

from ef2x.fuzz.inputs import sample
from ef2x.private_apis import release_hypothesis_runs


def test_finished_draws_are_not_kept():
    def generators_after(runs):
        for seed in range(runs):
            sample(st.integers(), 3, seed)
        gc.collect()
        return sum(type(thing) is Random for thing in gc.get_objects())

    before = generators_after(3)
    assert generators_after(20) <= before + 2


def test_a_hypothesis_that_has_moved_its_cache_is_mentioned_once(monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.delattr("hypothesis.internal.conjecture.data._DRAW_CHOICE_DATA")
        release_hypothesis_runs()
        release_hypothesis_runs()
    assert capsys.readouterr().err.count("memory may grow") == 1

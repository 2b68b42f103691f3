import io
import random
import threading
from fractions import Fraction
from itertools import combinations
from types import SimpleNamespace

import pytest

import ef2x
from ef2x.formats.objects import make_instance
from ef2x.model.allocation import Allocation, bundles_of
from ef2x.model.display import safe, show_number, table
from ef2x.report.explain import deciding_removal, ending_envy, sentences
from ef2x.report.progress import showing_progress


def told(own, k=2):
    """What Ann hears when her one good is worth ``own`` and Bo's are worth 6, 3 and 1 to her."""
    instance = make_instance({"Ann": {"mine": own, "x": 6, "y": 3, "z": 1}, "Bo": {}})
    allocation = Allocation(instance, bundles_of(instance, [["mine"], ["x", "y", "z"]]))
    return " ".join(line.strip() for line in dict(sentences(allocation, k))["Ann"])


@pytest.mark.parametrize(
    ("own", "k", "phrases"),
    [
        (10, 2, ["You get mine, worth 10 to you", "together are worth 20", "You envy nobody", "Bo (10)"]),
        (9, 2, ["You envy Bo by 1", "any one good will do", "left is 9, without z"]),
        (6.5, 2, ["by 3.5", "Taking out x ends the envy: the rest is worth 4", "any two goods will do"]),
        (2, 2, ["Taking out x, y ends", "not fair to you: without y, z", "still worth 6, which is 4 more"]),
        (6.5, 1, ["not fair to you: without z"]),
        (4, None, ["One good is enough"]),
        (3, None, ["No single good is enough"]),
        (9, 0, ["not envy-free"]),
        (0, 3, ["any 3 goods will do"]),
    ],
)
def test_an_agent_is_told_whom_she_envies_and_what_ends_it(own, k, phrases):
    assert [phrase for phrase in phrases if phrase not in told(own, k)] == []


def test_explanations_agree_with_the_checker():
    rng = random.Random(0)
    for _ in range(150):
        row = [rng.randrange(6) for _ in range(7)]
        function = ef2x.Monotone(lambda bundle, row=row: sum(row[g] for g in bundle) ** 2)
        instance = make_instance([function, ef2x.UnitDemand(row), row], range(7))
        owners = [rng.randrange(3) for _ in row]
        bundles = tuple(frozenset(g for g in range(7) if owners[g] == a) for a in range(3))
        allocation = Allocation(instance, bundles)
        for k in (1, 2, 3, None):
            wronged = {v.agent for v in ef2x.check(instance, allocation, k or "ef1").violations}
            assert wronged == {a for a, lines in sentences(allocation, k) if "not fair" in " ".join(lines)}
        for v in instance.valuations:
            own, theirs = v.value(bundles[0]), bundles[1]
            fewest = next(
                n
                for n in range(8)
                if any(v.value(theirs - set(out)) <= own for out in combinations(theirs, n))
            )
            assert v is instance.valuations[0] or len(ending_envy(v, theirs, own)) == fewest


def test_the_most_that_is_left_of_a_large_bundle_under_a_function():
    v = ef2x.Monotone(lambda bundle: sum(g + 1 for g in bundle if g != 40)).over(range(70))
    assert deciding_removal(v, frozenset(range(70)), 2)[0] == (0, 40)


def test_results_print_as_text_in_a_terminal_and_a_notebook():
    values = {"<b>\x1b": {"<i>": 2, "1e5": 1.5}, "007": {"<i>": 1, "1e5": 2}}
    allocation, verdict = ef2x.solve(values), ef2x.check(values, [[], ["<i>", "1e5"]], k=1)
    assert [line.split() for line in str(allocation).splitlines()[2:]] == [
        ["<b>\\x1b", "<i>", "2"],
        ["007", "1e5", "2"],
    ]
    assert str(verdict).startswith("The allocation is not EFX.")
    for html in (allocation._repr_html_(), verdict._repr_html_()):
        assert "&lt;b&gt;\\x1b" in html and "<b>" not in html and "<i>" not in html


def test_tables_leave_names_alone():
    assert table([["007", "1e5"], ["1.50", "a\tb"]], ["x", "y"]).split()[4:] == [
        "007",
        "1e5",
        "1.50",
        "a\\tb",
    ]
    assert safe("é\u200d\x85\u2066\udc80") == "é\u200d\\x85\\u2066\\udc80"


def test_long_numbers_are_marked_as_rounded():
    values = [Fraction(1, 3), Fraction(-5, 4), 3 * 10**5000 + 1, Fraction(-1, 10**99)]
    assert list(map(show_number, values)) == ["1/3", "-1.25", "~3.00000000000e+5000", "~-1.00000000000e-99"]


def test_a_long_solve_shows_progress_and_a_quick_one_does_not(monkeypatch):
    written = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            if "step 1,200, stage B2" in self.getvalue():
                written.set()

    slow, quick = Terminal(), Terminal()
    monkeypatch.setattr("sys.stderr", slow)
    monkeypatch.setattr("ef2x.report.progress._SOLVE_DELAY", 0)
    with showing_progress() as progress:
        progress(1200, "B2")
        assert written.wait(60)
    monkeypatch.setattr("sys.stderr", quick)
    monkeypatch.setattr("ef2x.report.progress._SOLVE_DELAY", 3600)
    with showing_progress() as progress:
        progress(1, "A")
    assert (slow.getvalue().endswith(" \r"), quick.getvalue()) == (True, "")


def builder(values, capacity):
    """As much of fairpyx's AllocationBuilder as the adapter uses. ci/fairpyx_check.py tests the real one."""
    bundles = {agent: [] for agent in values}
    instance = SimpleNamespace(
        agents=list(values),
        items=["x", "y"],
        agent_item_value=lambda agent, good: values[agent][good],
        item_capacity=lambda good: 1,
        agent_capacity=lambda agent: capacity,
        agent_conflicts=lambda agent: (),
        item_conflicts=lambda good: (),
    )
    return SimpleNamespace(
        instance=instance,
        bundles=bundles,
        remaining_agent_capacities=values,
        give=lambda a, g: bundles[a].append(g),
    )


@pytest.mark.parametrize("kind", [list, tuple, set])
def test_the_fairpyx_adapter_divides_only_the_items_that_are_given(kind):
    values = {"Ann": {"x": 1, "y": 5, "z": 1}, "Bo": {"x": 5, "y": 1, "z": 1}}
    alloc = builder(values, 2)
    alloc.instance.items, alloc.instance._valuations = kind("xy"), values
    ef2x.fairpyx_algorithm(alloc)
    assert alloc.bundles == {"Ann": ["y"], "Bo": ["x"]}


def test_the_fairpyx_adapter_gives_and_explains_or_refuses():
    values, heard = {"Ann": {"x": 1, "y": 5}, "Bo": {"x": 5, "y": 1}}, []
    alloc = builder(values, 2)
    ef2x.fairpyx_algorithm(alloc, SimpleNamespace(info=lambda line, agents: heard.append((agents, line[:9]))))
    assert alloc.bundles == {"Ann": ["y"], "Bo": ["x"]}
    assert ("Bo", "You get x") in heard
    with pytest.raises(ef2x.InputError, match="'Ann' has the capacity 1"):
        ef2x.fairpyx_algorithm(builder(values, 1))


def test_the_fairpyx_adapter_refuses_to_lose_items_or_says_that_it_cannot_tell():
    values = {"Ann": {"x": 1}, "Bo": {"x": 5, "y": 1}}
    alloc = builder(values, 2)
    alloc.instance.items = values["Ann"].keys()
    with pytest.warns(UserWarning, match="go unnoticed"):
        ef2x.fairpyx_algorithm(alloc)
    alloc = builder(values, 2)
    vars(alloc.instance).update(items=values["Ann"].keys(), _valuations=values, _item_capacities=None)
    with pytest.raises(ef2x.InputError, match=r"and so not \{'y'\}"):
        ef2x.fairpyx_algorithm(alloc)

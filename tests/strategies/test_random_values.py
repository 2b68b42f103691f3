"""The generator of values, with both of its sources."""

from random import Random

import pytest

from ef2x.strategies.values import ByteSource, bytes_needed, random_rows


def from_bytes(random, agents, goods):
    return random_rows(ByteSource(random.randbytes(bytes_needed(agents, goods))), agents, goods)


@pytest.mark.parametrize("generate", [random_rows, from_bytes])
def test_a_seed_gives_the_same_matrix_of_the_size_asked_for(generate):
    for seed in range(500):
        agents, goods = 1 + seed % 5, seed % 7
        rows = generate(Random(seed), agents, goods)
        assert rows == generate(Random(seed), agents, goods)
        assert [len(row) for row in rows] == [goods] * agents
        assert all(type(value) is int and value >= 0 for row in rows for value in row)


@pytest.mark.parametrize("generate", [random_rows, from_bytes])
@pytest.mark.parametrize(
    "feature",
    [
        pytest.param(lambda rows: rows[0] == rows[3] and len(set(rows[0])) > 2, id="identical agents"),
        pytest.param(lambda rows: len(set(rows[0])) == 8 and rows[0] != rows[3], id="no ties"),
        pytest.param(lambda rows: 4 <= rows[0].count(0) < 8, id="many zeros"),
        pytest.param(lambda rows: any(x >= 2**53 and x + 1 in rows[0] for x in rows[0]), id="huge"),
    ],
)
def test_what_breaks_solvers_is_common(generate, feature):
    random = Random(0)
    assert sum(feature(generate(random, 4, 8)) for _ in range(1000)) >= 40


def test_zeros_give_the_plainest_matrix():
    assert random_rows(ByteSource(bytes(bytes_needed(2, 3))), 2, 3) == [[0, 0, 0], [0, 0, 0]]

"""The SAT solver against trying every assignment, and its refutations step by step."""

from itertools import product
from random import Random

from ef2x.prover.all_sizes.search.sat import Solver, steps_to

VARIABLES = range(1, 9)
ASSIGNMENTS = [set(literals) for literals in product(*((v, -v) for v in VARIABLES))]


def follows(step):
    true = {-literal for literal in step.literals}
    for clause in step.antecedents:
        open_ = [literal for literal in clause.literals if -literal not in true]
        if not open_:
            return True
        if len(open_) > 1:
            return False
        true.update(open_)
    return False


def test_each_answer_is_right_as_clauses_are_added():
    answers = set()
    for seed in range(150):
        random, solver, solutions = Random(seed), Solver(), ASSIGNMENTS
        clauses = []
        while solutions:
            clause = [
                random.choice((v, -v)) for v in random.sample(VARIABLES, random.choice([1, 2, 3, 3, 3, 3, 4]))
            ]
            clauses.append(clause)
            solver.add(clause, len(clauses))
            solutions = [true for true in solutions if true.intersection(clause)]
            assumed = random.choice([None, None, 1, -1, clause[0]])
            expected = any(assumed is None or assumed in true for true in solutions)
            assert solver.solve(assumed) == expected
            if expected:
                assert all(solver.true.intersection(clause) for clause in clauses)
            answers.add((expected, bool(solutions)))
        assert not solver.solve()
        steps = steps_to(solver.refutation)
        assert steps[-1].literals == [] and all(step.origin or follows(step) for step in steps)
    assert answers == {(True, True), (False, True), (False, False)}

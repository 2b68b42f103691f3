"""Turning a path into an input that takes it, in integers that are small enough to read."""

import string
from typing import Any

import z3

from ef2x.contracts.state import State
from ef2x.model.instance import Instance
from ef2x.model.scenario import Scenario
from ef2x.prover.bounded.agents import BudgetValues, PerGoodValues
from ef2x.prover.bounded.execution import SymbolicRun
from ef2x.prover.bounded.paths import Model, Undecided, read_model

_CEILINGS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 30, 50, 100, 1000)
"""Limits on the values, tried from the lowest up, so that an input is easy to read."""
_EFFORT = 300_000
"""Z3's resource limit for one attempt at smaller numbers. Unlike a time limit, it is repeatable."""


def input_for(run: SymbolicRun) -> Scenario | None:
    """Return an input that takes the run's current path, if there is one. The run must be ``exact``."""
    model = run.paths.model()
    if model is None:
        return None
    if run.paths.refine is None:
        model = _small_model(run, model)
    agents = [*run.agents[:-3], *(run.order or run.agents[-3:])]
    values = {id(agent): agent.values for agent in run.unknown_agents}
    count = len(run.shape.goods)
    goods = string.ascii_lowercase[:count] if count <= 26 else [f"g{n}" for n in range(count)]
    instance = Instance(
        tuple("PQRS"[-len(agents) :]), tuple(goods), tuple(values[id(a)].read(model) for a in agents)
    )
    i, j = run.agents[-2:]
    s = State(run, run.shape.X, i, j)
    second = None if run.shape.Y is None else s.at(run.shape.Y).bundles
    return Scenario(instance, s.bundles, (agents.index(i), agents.index(j)), second)


def _small_model(run: SymbolicRun, model: Model) -> Model:
    """Simplify the model agent by agent: drop her budget if possible, then find her the lowest integers."""
    formulas = run.paths.formulas
    solver = z3.SimpleSolver(ctx=formulas.context)
    solver.set("rlimit", _EFFORT, "ctrl_c", False)
    solver.add(*(z3.BoolRef(formulas.ast(fact), formulas.context) for fact in run.paths.facts))

    def add_if_possible(*conditions: Any) -> bool:
        nonlocal model
        try:
            run.paths.solver.check_deadline()
        except Undecided:
            return False  # The model so far is as good a counterexample, only with larger numbers.
        solver.set("timeout", run.paths.solver.milliseconds_left())
        solver.push()
        solver.add(*conditions)
        if solver.check() != z3.sat:
            solver.pop()
            return False
        model = read_model(formulas, solver.model())
        return True

    every_values = [agent.values for agent in run.unknown_agents]
    for values in every_values:
        if isinstance(values, BudgetValues):
            add_if_possible(
                z3.BoolRef(formulas.ast(values.fills_budget(values.goods), False), formulas.context)
            )
    for values in every_values:
        assert isinstance(values, PerGoodValues)
        unknowns = list(map(formulas.unknown, values.unknowns()))
        if values.goods and isinstance(values, BudgetValues) and values.read(model).weights is not None:
            unknowns.pop()  # Her budget never binds, so it is not shown and may be large.
        for ceiling in _CEILINGS:
            if add_if_possible(*map(z3.IsInt, unknowns), *(unknown <= ceiling for unknown in unknowns)):
                break
    return model

"""Hypothesis strategies for valuations, instances and the states of the proof.

Read instances.py first: it draws inputs for the solver, with numbers from values.py and classes from
valuations.py. Then states.py, whose docstring explains how fitting.py builds a state that meets a lemma's
hypothesis. lemma_states.py does the same for a researcher's lemma, and neighbours.py edits a state.
"""

from ef2x.strategies.instances import instances, partitions, rows, starts, valuations
from ef2x.strategies.neighbours import near_witnesses
from ef2x.strategies.states import stages, states
from ef2x.strategies.valuations import CANCELABLE_KINDS, KINDS

__all__ = [
    "CANCELABLE_KINDS",
    "KINDS",
    "instances",
    "near_witnesses",
    "partitions",
    "rows",
    "stages",
    "starts",
    "states",
    "valuations",
]

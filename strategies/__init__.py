"""Hypothesis strategies for valuations, instances and the states of the proof."""

from ef2x.strategies.instances import instances, partitions, starts
from ef2x.strategies.neighbours import near_witnesses
from ef2x.strategies.numbers import rows
from ef2x.strategies.states import stages, states
from ef2x.strategies.valuations import CANCELABLE_KINDS, KINDS, valuations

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

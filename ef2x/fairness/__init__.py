"""The checker: each notion of fairness from its definition. It shares no logic with the proof.

Read notions.py first: its ``judge`` decides any notion by name. checker.py has the notions of envy and of
proportionality, partitions.py has MMS and Pareto optimality, and verdict.py has what they return.
"""

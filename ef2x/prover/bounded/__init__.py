"""Bounded proofs with Z3: the bundles' sizes are fixed, and the agents' values are unknown.

Read ``prover.py`` first. It lists the shapes within a bound (``shapes.py``), and for each one runs a single
statement (``modular.py``, on top of ``execution.py``) with ``agents.py`` answering in formulas.
``paths.py`` asks Z3 which branches those formulas allow.
"""

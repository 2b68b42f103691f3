"""The export of the proof to Lean, whose kernel then checks Theorems 3.1 and 4.1. Nothing here is trusted.

Read ``export.py`` first. It collects clauses, ``problem.py`` makes a proof from them, and ``terms.py`` has
Lean's terms. ``project/`` holds the part that is written in Lean by hand.
"""

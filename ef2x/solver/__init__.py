"""From an instance to a checked allocation, by the methods quick, proof and best.

Read divide.py first: for quick and proof, it follows the paper from a first division. best.py
improves on that division and uses no lemma. It searches all allocations: of identical agents with
identical.py, of additive ones with additive.py and market.py, and of any others with search.py.
"""

"""From an instance to a checked allocation, by the methods quick, proof and best.

Read divide.py first: it follows the paper from one of the starts in starts.py. methods.py chooses between
that and best.py, which uses no lemma. It searches all allocations: of identical agents with identical.py, of
additive ones with additive.py and market.py, and of any others with search.py and bounds.py.
"""

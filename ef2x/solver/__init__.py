"""From an instance to a checked allocation, by the methods quick, proof and best.

Read divide.py first: it follows the paper from one of the starts in starts.py. methods.py chooses between
that and best.py, which uses no lemma: it goes through all allocations (search.py) and prunes (bounds.py).
"""

"""The search for certificates. Nothing here is trusted: the checker decides.

Read ``search.py`` first. A SAT solver proposes truth values that would make an obligation false.
``world.py`` reads a proposal as actual sets, ``search.py`` looks for a rule of the checker that those sets
break, and ``orders.py`` does the hardest part of that, for one agent's comparisons.
"""

"""The proof for every size: a lemma's own code runs on unknowns, and what it owes on each path is proved.

Read ``execution.py`` first. ``search/`` finds the proofs. It is not trusted, as they are checked.
"""

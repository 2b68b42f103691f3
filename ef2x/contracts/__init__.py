"""What a statement is: its declaration, its outcomes and its checked run. Nothing here knows a lemma.

Read ``statement.py`` first, and then ``run.py``, which checks a statement's contract while it runs.
"""

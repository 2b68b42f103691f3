"""Showing results: as text, JSON and CSV (text.py), and as a page (page.py, stepper.py).

Read text.py first. explain.py tells each agent why a result is fair to her, counterexample.py shows how a
lemma fails, and progress.py shows that a long command is still running.
"""

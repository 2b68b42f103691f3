"""A user's solver, run in a child process and judged by the checker.

Read ``solver.py`` first: it turns the solver's answers into findings, and asks ``claim.py`` whether they are
fair. ``sandbox.py`` starts, watches and ends the child process, and ``host.py`` is what runs in it.
There ``program.py`` stands in for the function, if the solver is a program.
"""

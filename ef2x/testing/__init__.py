"""Running the paper's properties, and a researcher's conjectures, under pytest.

Read harness.py first: it makes a test from a strategy and a function. plugin.py gives pytest ``--lemma`` and
``--effort``, and gathers what each test exercised. gate.py adds that up, prints it, and fails a full run that
missed a case. session.py holds what the three share.
"""

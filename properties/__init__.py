"""The paper's claims as properties, and the corpus. Run them with ``pytest --pyargs ef2x.properties``.

Read test_statements.py first: it runs each statement on states that meet its hypothesis. The paper_*.py files
transcribe the paper a second time, and plain.py has its definitions by brute force, to compare the code with.
"""

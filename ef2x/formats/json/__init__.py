"""JSON with exact numbers. Read ``instance.py`` first: it reads and writes ef2x's own documents.

``user_input.py`` takes the looser forms that people write and export, and ``text.py`` parses and prints.
"""

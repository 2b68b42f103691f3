"""Reading and writing files. Read ``loader.py`` first.

A user's table takes one way: ``grids/`` turns text, a workbook, a frame or rows in JSON into one grid of
cells, and ``tables/`` interprets that grid. ``json/`` holds ef2x's own documents, and ``allocations/``
reads and writes who gets what.
"""

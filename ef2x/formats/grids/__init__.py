"""From text, workbooks, frames and rows in JSON to one grid of cells. Read ``grid.py`` first.

Nothing here decides what a row or a column means.
"""

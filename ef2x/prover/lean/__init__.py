"""The export of the proof to Lean, whose kernel then checks Theorems 3.1 and 4.1. Nothing here is trusted.

Read ``export.py`` first. ``project/`` holds the part that is written in Lean by hand.
"""

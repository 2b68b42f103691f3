"""Files that say who gets what. Read ``reader.py`` first."""

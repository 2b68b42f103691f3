"""Instances, states and saved cases as JSON. Read ``instance.py`` first."""

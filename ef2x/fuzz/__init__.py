"""Campaigns, shrinking, the corpus and the pytest plugin."""

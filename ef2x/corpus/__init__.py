"""Saved cases: inputs on which a solver failed, or which reach a rare case of the proof.

Read ``target.py`` first: it says what a solver under test is, and what running it on one input yields.
``store.py`` saves a case, ``replay.py`` runs it again and ``shrink.py`` makes it small. ``shipped.py`` reads
the cases that come with ef2x, and ``lemma_files.py`` a researcher's own lemmas.
"""

"""The agents, who answer the proof's questions so that the proof never sees a number.

Read questions.py first: it lists the questions. known.py answers them from a user's values, with shortcuts
and caches. judges.py computes the same values by definition, for the contracts that check the proof.
"""

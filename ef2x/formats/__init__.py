"""Reading and writing files. Read ``loader.py`` first: it tells the format and calls the reader for it.

``tables/`` reads text, workbooks and frames, ``json/`` reads JSON, and ``datasets.py`` reads PrefLib and
Spliddit. ``objects.py`` makes the ``Instance``. Who gets what is read by ``allocations.py`` and written
by ``csv_text.py``. ``files.py`` has what they all share, the limits included.
"""

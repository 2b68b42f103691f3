"""The paper's claims as properties, and the corpus. Run them with ``pytest --pyargs ef2x.properties``."""

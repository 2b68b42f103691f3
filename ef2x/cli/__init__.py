"""The commands. Each lives in a module of its name and is imported only when called."""

"""The commands. Each lives in a module of its name and is imported only when called.

Read main.py first: it lists them and turns errors into exit statuses. options.py has what several share.
"""

"""One module a benchmark, found by its place here.

A module's docstring is its help.  It defines add_arguments(parser), and run(options), which returns
whether all sides agreed on every answer.
"""

"""Seeded schemas, rows and patterns with conditions, each pattern also written as plain joins.

types        the types that a property may have, and values at their edges
schemas      tables, the graph over them, writes, and views of what the graph is made of
expressions  conditions from the closed list
patterns     a pattern as text and as JSON, and its symmetries
joins        a pattern as SQL over those views
questions    a call of one function, and what makes its answer right
runner       asks a seed's questions on a server, and writes a script for a wrong answer
"""

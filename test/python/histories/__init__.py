"""Seeded histories of writes, triggers, DDL and transactions, with searches compared to joins.

schemas     what a seed chooses first: features, tables, columns and graphs
comparison  pairs of a search and a join, and the SQL that raises an error when they differ
writes      statements that change rows
triggers    user triggers and volatile functions
migrations  DDL
steps       a step, and the errors that it may end in
story       puts steps in order: transactions, cursors, roles and connections
runner      plays a history on a server, and shrinks one that fails
replay      writes what was played as a psql script

A new column or mapping goes into schemas, and a search that shows it into comparison.PROBES.
"""

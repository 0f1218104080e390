"""A step of a history, and the errors that it may end in.

A history is drawn without asking the server, so that any steps can be left out of it.  Some steps
therefore fail for reasons of PostgreSQL's own, such as a repeated key.  Errors are matched as
"SQLSTATE message".
"""
import re
from dataclasses import dataclass
from pathlib import Path

OUR_FILES = {path.name for path in (Path(__file__).parents[3] / "src").rglob("*.c")
             if "cli" not in path.parts[-3:]}
OUR_CONTEXT = re.compile(r"_graphmatch|graphmatch_|function (compare|refresh|map_extra)\(")

# Constraints, a row changed twice by one statement, limits of row movement, and policies.
WRITE_ERRORS = (r"23503|23505|23514|21000|27000|0A000 invalid ON UPDATE specification"
                r"|0A000 cannot move tuple across partitions|42501 .*row violates row-level")
IN_USE = r"55006"
REPEATED_KEY = r"23505 .* has two vertices with key"
BETWEEN_CONNECTIONS = r"55P03|40001"


@dataclass(frozen=True)
class Step:
    statements: tuple = ()      # sent as one message; none means to connect anew
    server_errors: str = ""     # that PostgreSQL may raise, but not on the extension's behalf
    refusals: str = ""          # that the manual allows the extension
    in_transaction: bool = None  # the step is skipped where this does not hold
    copy_data: str = None
    connection: int = 0
    essential: bool = False     # shrinking keeps it

    def allows(self, error):
        text = f"{error.pgcode} {error.diag.message_primary}"
        ours = error.diag.source_file in OUR_FILES or OUR_CONTEXT.search(error.diag.context or "")
        return any(pattern and re.match(pattern, text)
                   for pattern in (self.refusals, not ours and self.server_errors))


def step(*statements, **options):
    return Step(statements, **options)


def either(*patterns):
    return "|".join(filter(None, patterns))

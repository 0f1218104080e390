"""Run the ```sql blocks of one page, top to bottom, in one psql session.

A ```output block states what the sql block before it prints, spaces at line ends aside.
"""
import difflib
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

FENCED_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
END_OF_EXAMPLE = "-- end of example --"


@dataclass
class Example:
    line: int
    sql: str
    output: str | None = None


def read_examples(page: str) -> list[Example]:
    examples: list[Example] = []
    for block in FENCED_BLOCK.finditer(page):
        language, body = block.groups()
        if language == "sql":
            examples.append(Example(page.count("\n", 0, block.start()) + 1, body))
        elif language == "output":
            examples[-1].output = body
    return examples


def visible_lines(text: str) -> list[str]:
    return [line.rstrip() for line in text.splitlines() if line.strip()]


def find_faults(examples: list[Example]) -> list[tuple[Example, str]]:
    script = "".join(f"{example.sql}\n;\n\\echo '{END_OF_EXAMPLE}'\n" for example in examples)
    psql = subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off"],
                          input=script, capture_output=True, encoding="utf-8")
    outputs = psql.stdout.split(END_OF_EXAMPLE)[:-1]
    faults = []
    for example, output in zip(examples, outputs):
        if example.output is not None:
            stated = [line for line in visible_lines(example.output)
                      if not re.fullmatch(r"\(\d+ rows?\)", line)]
            difference = list(difflib.unified_diff(stated, visible_lines(output),
                                                   "page", "psql", lineterm=""))
            if difference:
                faults.append((example, "\n".join(difference)))
    if len(outputs) < len(examples):
        faults.append((examples[len(outputs)], psql.stderr))
    return faults


def main(page: Path) -> int:
    faults = find_faults(read_examples(page.read_text(encoding="utf-8")))
    for example, fault in faults:
        print(f"{page}:{example.line}:\n{fault}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))

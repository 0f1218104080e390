"""The command-line options that most benchmarks take."""
import argparse
import re
from pathlib import Path


def word_list(text: str) -> list[str]:
    return text.split(",")


def number_list(text: str) -> list[int]:
    return [int(word) for word in word_list(text)]


def name_filter(text: str) -> re.Pattern[str]:
    return re.compile(text)


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f'"{text}" lacks an equals sign')
    return name, value


def add_common_arguments(parser: argparse.ArgumentParser, sides: list[str]) -> None:
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER",
                        help="data sets; with none, data is generated")
    parser.add_argument("--running", action="store_true",
                        help="use the server that the PG* variables name, and what it has loaded")
    parser.add_argument("--sides", type=word_list, default=sides,
                        help=f"some of: {','.join(sides)}")
    parser.add_argument("--queries", type=name_filter, default=re.compile(""), metavar="REGEX",
                        help="only the queries whose names match")
    parser.add_argument("--repeats", type=int, default=5,
                        help="the median of up to this many warm runs counts (default %(default)s)")
    parser.add_argument("--timeout", type=float, default=5, metavar="SECONDS",
                        help="a slower query is unsolved, and counts as this (default %(default)s)")
    parser.add_argument("--set", type=assignment, action="append", default=[], dest="settings",
                        metavar="SETTING=VALUE", help="a server setting for the connection")
    parser.add_argument("--seed", type=int, default=1, help="of generated data and queries")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write each query's times here")

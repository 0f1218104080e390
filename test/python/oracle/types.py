"""The types that a property may have.  Values are few, so that they are often equal."""
from dataclasses import dataclass, replace

DEFINITIONS = (
    "CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad')",
    "ALTER TYPE mood ADD VALUE 'angry' BEFORE 'sad'",
    "CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)",
    "CREATE DOMAIN tally AS integer CHECK (VALUE <> 99)",
    "CREATE DOMAIN price AS numeric(8, 3)",
    'CREATE DOMAIN word AS text COLLATE "en-x-icu"')


@dataclass(frozen=True)
class Type:
    column: str         # the name of every column of this type
    name: str
    family: str         # the types of one family can be compared
    values: tuple
    extremes: tuple = ()
    collation: str = ""

    @property
    def declaration(self):
        return f"{self.name} COLLATE {self.collation}" if self.collation else self.name

    @property
    def is_float(self):
        return self.name in ("real", "float8")


def quote(value):
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"


def ends(bits):
    return tuple(map(str, (2 ** (bits - 1) - 1, 2 ** (bits - 1) - 2, -2 ** (bits - 1))))


WHOLE = ("-3", "0", "1", "2", "3", "5", "10")
FRACTIONS = ("-2.5", "0", "0.1", "0.3", "0.8", "1", "2", "2.5", "3", "10")
NONFINITE = ("NaN", "Infinity", "-Infinity")
WORDS = ("a", "A", "á", "ab", "aB", "b", "B", "a ", "", "a%", "it's", "ß", "ss", "木")

# Amsterdam's clocks skip 02:00 to 03:00 on 30 March 2025, and repeat that hour on 26 October.
DAYS = ("2025-02-28", "2025-03-29", "2025-03-30", "2025-03-31", "2025-10-25", "2025-10-26")
MOMENTS = ("2025-01-31 00:00", "2025-02-28 00:00", "2025-03-29 00:00", "2025-03-29 01:30",
           "2025-03-29 12:00", "2025-03-30 00:00", "2025-03-30 00:30", "2025-03-30 01:30",
           "2025-03-30 02:30", "2025-03-30 11:00", "2025-03-30 11:30", "2025-03-30 12:00",
           "2025-03-30 12:00:00.000001", "2025-10-25 12:00", "2025-10-26 00:30",
           "2025-10-26 01:30", "2025-10-26 12:30")
FAR_MOMENTS = ("infinity", "-infinity", "294276-12-30 12:00", "4713-01-02 12:00 BC")
SPANS = ("0", "1 hour", "23 hours", "24 hours", "1 day", "-1 day", "2 days", "30 days", "1 month",
         "1 day -1 hour", "7 months", "1 microsecond")
TIME_ZONES = ("UTC", "Europe/Amsterdam", "Europe/Amsterdam", "Australia/Lord_Howe")

TYPES = (
    Type("i2", "smallint", "number", WHOLE, ends(16)),
    Type("i4", "integer", "number", WHOLE, ends(32)),
    Type("i8", "bigint", "number", WHOLE, (*ends(64), str(2 ** 53 + 1))),
    Type("tally", "tally", "number", WHOLE, ends(32)),
    Type("cents", "numeric(6, 2)", "number", FRACTIONS, ("9999.99", "-9999.99", "NaN")),
    Type("price", "price", "number", FRACTIONS, ("99999.999", "0.001", "NaN")),
    Type("n18", "numeric(18, 0)", "number", WHOLE, ("9" * 18, "-" + "9" * 18, "NaN")),
    Type("n30", "numeric(30, 4)", "number", FRACTIONS, ("9" * 26, "0.0001", "NaN")),
    Type("hundreds", "numeric(4, -2)", "number", ("-100", "0", "100", "300"), ("999900", "NaN")),
    Type("exact", "numeric", "number", (*FRACTIONS, "1.0", "2.50"), (*NONFINITE, "1e40", "1e-30")),
    Type("f4", "real", "number", (*FRACTIONS, "-0"), (*NONFINITE, "3e38", "1e-45", "16777216")),
    Type("f8", "float8", "number", (*FRACTIONS, "-0", "0.30000000000000004"),
         (*NONFINITE, "1.7e308", "5e-324", str(2 ** 53))),
    Type("due", "date", "time", DAYS, ("infinity", "-infinity", "5874897-12-31")),
    Type("stamp", "timestamp", "time", MOMENTS, FAR_MOMENTS),
    Type("stamp0", "timestamp(0)", "time", MOMENTS, FAR_MOMENTS[:2]),
    Type("moment", "timestamptz", "time", tuple(f"{m}+00" for m in MOMENTS), FAR_MOMENTS),
    Type("span", "interval", "interval", SPANS, ("178000000 years", "-178000000 years")),
    Type("clock", "time", "clock", ("00:00", "01:30", "12:00", "23:30"), ("24:00",)),
    Type("flag", "boolean", "boolean", ("true", "false")),
    Type("plain", "text", "text", WORDS, ("long " * 700,)),
    Type("short", "varchar(8)", "text", WORDS),
    Type("bytewise", "text", "text", WORDS, collation='"C"'),
    Type("english", "varchar", "text", WORDS, collation='"en-x-icu"'),
    Type("loose", "text", "text", WORDS, collation="loose"),
    Type("word", "word", "text", WORDS),
    Type("padded", "char(4)", "text", WORDS),
    Type("token", "uuid", "uuid", tuple(f"{digit * 8}-0000-0000-0000-{'0' * 11}{last}"
                                        for digit in "08f" for last in "01")),
    Type("mood", "mood", "enum", ("angry", "sad", "calm", "glad")),
    Type("numbers", "integer[]", "integer[]", ("{}", "{1}", "{1,2}", "{2,1}", "{2,3}", "{1,NULL}"),
         ("{{1,2},{3,5}}", "[0:1]={1,2}")),
    Type("tags", "text[]", "text[]", ("{}", "{a}", "{a,b}", "{A,b}", "{b,NULL}", '{"a "}')),
    Type("doc", "jsonb", "jsonb", ('{"a": 1}', '{"a": 1.0}', '{"a": 2, "b": "a"}', '["a", "b"]',
                                   '{"a": {"b": 1}}', '{"b": null}', "{}", "null", '"a"', "1")),
)

BY_COLUMN = {type_.column: type_ for type_ in TYPES}

# What a further table may have under the same name, without changing the property's type.
NARROWER = {column: [replace(BY_COLUMN[other], column=column) for other in others.split()]
            for column, others in {"i4": "i2 tally", "i8": "i2 i4", "exact": "i8 cents",
                                   "f8": "f4 i8", "plain": "short", "bytewise": "plain"}.items()}
NARROWER["stamp"] = [Type("stamp", "date", "time", DAYS, FAR_MOMENTS[:2])]

# Numbers and times have the most ways of being compiled.
WEIGHTS = tuple({"time": 4, "number": 1.5}.get(type_.family, 1) for type_ in TYPES)

# The types whose arithmetic is compiled, by the ways in which it is.
ORDERED = [[BY_COLUMN[column] for column in group.split()] for group in (
    "i2 i4 i8 tally", "cents price n18 hundreds", "f4 f8", "due stamp stamp0", "moment")]

KEY_TYPES = {"integer": str, "bigint": lambda n: str((n - 2) * 2 ** 40), "text": "k{}".format,
             "uuid": "00000000-0000-0000-0000-{:012x}".format}

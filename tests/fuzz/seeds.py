"""Small, sound files to start from. All their data are invented."""

import math

from tests import r_files as r

_ANSWERS = ("Never", "Rarely", "Sometimes", "Often", "Always")


def _rows(template, n_rows=8):
    """Fill a line for each row: `n` counts, `a` to `c` are ratings, and `word` is one in words."""
    return "".join(
        template.format(n=n, a=n % 5 + 1, b=n * 2 % 5 + 1, c=n * n % 3 + 1, word=_ANSWERS[n % 5])
        for n in range(1, n_rows + 1)
    )


DELIMITED = [
    "id,Q1,Q2,Q3,town\n" + _rows("s{n},{a},{b},{c},Ås\n"),
    'A title\n\nid;"Use [bus]";"Use [tram]";weight\r\n'
    + _rows('{n};{word};"{word}";1,{a}\r\n')
    + "Total;1;2;3\r\n",
    "user\titem\trating\ttime\n" + _rows("u{a}\tf{c}\t{b}\t16000000{n}0\n"),
    _rows("{a}::{c}::{b}::9783000{n}0\n"),
    "a b c\n" + _rows('"r{n}" {a} {b} NA\n'),
    'StartDate,ResponseId,Q1,Q2\nStart,ID,How often?,Why?\n"{""ImportId"":""a""}",b,c,d\n'
    + _rows('2021-03-0{n} 10:00:00,R_{n},{word},"one,\ntwo"\n'),
    "Respondent ID,Trust,,Pets\n,Police,Courts,Response\n"
    + _rows('{n},{a} - {word},{b},"cat;dog"\n'),
    "sep=|\nid|a_w1|b_w1|a_w2|b_w2|age\n" + _rows("{n}|{a}|{b}|{c}|99|4{n}\n"),
]
ARFF = [
    "% Invented\n@relation poll\n@attribute id string\n@attribute 'Q 1' numeric\n"
    "@attribute Q2 {1,2,3,4,5}\n@attribute Q3 real\n@data\n" + _rows("'s {n}',{a},{b},?\n"),
    '@RELATION "a b"\n@ATTRIBUTE "x" {Never,Often}\n@ATTRIBUTE y integer\n@ATTRIBUTE z string\n'
    "@DATA\n" + _rows('{word}, {a}, "it\\\'s, {c}"\n% note\n'),
]
KONECT = [
    {"out.net": "% sym unweighted\n% 8 5 5\n" + _rows("{a} {c}\n")},
    {"out.net": "% asym signed\n" + _rows("{a}\t{b}\t-{c}\t1600{n}\n")},
    {"out.net": "% sym dynamic\n" + _rows("{a} {b} +1 {n}\n") + "2 3 -1 9\n"},
    {
        "out.net": "% bip weighted\n% 8 5 3\n" + _rows("{a} {c} {b}.5\n"),
        "ent.net.person.name": _rows("Person {n}\n", 5),
        "ent.net.film": "% ent dat.name dat.year\n" + _rows('{n} "Film {n}" 199{n}\n', 3),
    },
    {
        "out.net": "% bip positive\n" + _rows("{a} {c} {b}\n"),
        "meta.net": "entity-names: person, film\n",
        "ent.net.person.age": _rows("2{n}\n", 5),
    },
]
MATRIX_MARKET = [
    "%%MatrixMarket matrix " + rest
    for rest in (
        "coordinate real general\n% Invented\n8 5 8\n" + _rows("{n} {a} {b}.5D0\n"),
        "coordinate pattern symmetric\n8 8 8\n" + _rows("{n} 1\n"),
        "coordinate integer skew-symmetric\n9 9 8\n" + _rows("9 {n} {a}\n"),
        "array real general\n4 2\n" + _rows("{a}\n"),
        "array integer symmetric\n3 3\n" + _rows("{a}\n", 6),
        "array real skew-symmetric\n4 4\n" + _rows("{a}\n", 6),
    )
]


def r_objects():
    """Make R objects with each kind of column that the conversion knows."""
    labelled = r.reals(
        *(1, 2, 9, 1),
        label=r.strings("How often?"),
        labels=r.reals(1, 2, 9, names=r.strings("Never", "Often", "Refused")),
        na_values=r.reals(9),
        na_range=r.reals(97, math.inf),
    )
    survey = r.data_frame(
        4,
        id=r.integer64(2**53 + 1, 2, r.NA_INTEGER64, -4),
        q1=labelled,
        q2=r.factor(_ANSWERS, (1, 5, r.NA_INTEGER, 2), ("ordered", "factor")),
        q3=r.vector(r.LOGICAL, (0, 1, 1, r.NA_INTEGER)),
        land=r.factor(("Ägypten", "Belgien", "Chile"), (1, 2, 3, 1)),
    )
    visits = r.data_frame(
        3,
        n=r.sequence(3),
        q=r.integers(1, 2, 1),
        day=r.reals(18000, 18001, math.nan, class_=r.strings("Date")),
        at=r.reals(1.6e9, 1.7e9, 0, class_=r.strings("POSIXct", "POSIXt")),
        note=r.strings("a", None, "ö"),
        nested=r.vector(r.LIST, (r.reals(1), r.strings("b"), r.Node(r.NULL))),
    )
    visits.attributes["row.names"] = r.strings("x", "y", "z")
    sides = r.vector(r.LIST, (r.strings("a", "b", "c"), r.strings("q1", "q2")))
    matrix = r.integers(1, 2, 3, 3, 1, 2, dim=r.integers(3, 2), dimnames=sides)
    words = r.strings("yes", "no", "no", "yes", dim=r.integers(2, 2))
    inner = r.vector(r.LIST, (words,), names=r.strings("words"))
    return [survey, visits, matrix, r.Node(r.PAIRLIST, [("matrix", matrix), ("list", inner)])]

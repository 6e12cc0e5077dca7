"""Simulated SPSS, Stata and Excel files, with random types, labels, declarations and names."""

import sys
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat

N = 24
ITEMS = ["i1", "i2", "i3", "i4"]
WORDS = [
    "",
    "a",
    "007",
    "12",
    " led",
    "Zürich",
    "日本",
    "=1+1",
    "NA",
    ".a",
    "two\nlines",
    "x" * 300,
]
SPSS_NAMES = [
    "Q1.1",
    "Q1_1",
    "a#b",
    "x$",
    "m@il",
    "Größe",
    "年齢の質問",
    "年齢の回答",
    "status",
    "L" * 64,
]
STATA_NAMES = ["q1", "Q1", "_merge", "größe", "to", "status", "年齢", "n" * 30, "v_2", "by"]
DECLARATIONS = [
    [],
    [9.0],
    [7.0, 8.0, 99.5],
    [{"lo": -999.0, "hi": -1.0}, 9.0],
    [{"lo": 900.0, "hi": 999.0}],
    [{"lo": np.nextafter(-sys.float_info.max, 0).item(), "hi": 0.0}],
    [{"lo": 8.0, "hi": sys.float_info.max}, -1.0],
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def some(rng, choices):
    return [choice for choice in choices if rng.random() < 0.5]


def cells(rng, choices):
    return [pick(rng, choices) for _ in range(N)]


def items(rng):
    return {name: rng.integers(1, 6, N).astype(float) for name in ITEMS}


def spss_file(rng, path):
    columns, labels, missing, formats = items(rng), {}, {}, {}
    for name in rng.permutation(SPSS_NAMES).tolist():
        kind = pick(rng, ["code", "code", "number", "text", "short", "date", "moment", "time"])
        if kind == "code":
            columns[name] = cells(rng, [1.0, 2.0, 5.0, -99.0, -2.0, -1.0, 9.0, np.nan])
            labels[name] = {code: f"é {code}" for code in some(rng, [1.0, 3.0, 0.1 + 0.2, -99.0])}
            missing[name], formats[name] = pick(rng, DECLARATIONS), pick(rng, ["F3.0", "N4"])
        elif kind == "number":
            columns[name] = cells(rng, [*rng.normal(0, 1e4, 9), np.nan])
            formats[name] = pick(rng, ["F12.5", "DOLLAR10.2", "PCT6.1", "E10.3", "COMMA9.2"])
        elif kind in ("text", "short"):
            columns[name] = cells(rng, WORDS if kind == "text" else WORDS[:9])
            columns[name][0] += " " * 7 * pick(rng, [0, 1])  # wider than its cells
            if kind == "short":
                labels[name] = {code: f"is {code}" for code in some(rng, WORDS[1:4])}
                missing[name] = some(rng, ["NA", "a", "é"])
                columns[name][1] = "Zürich"
        else:
            seconds = {
                "date": 86400.0 * rng.integers(100_000, 170_000, 9),
                "moment": rng.integers(1e10, 1.4e10, 9) + 0.25,
                "time": rng.integers(-1e4, 3e5, 9) + 0.0,
            }[kind]
            shown = {"date": ["EDATE10", "ADATE8", "QYR8"], "moment": ["DATETIME23.2"]}
            formats[name] = pick(rng, shown.get(kind, ["TIME8", "DTIME12"]))
            columns[name] = cells(rng, [*seconds, np.nan])
            missing[name] = some(rng, seconds[:1].tolist())
            labels[name] = dict.fromkeys(some(rng, seconds[:2].tolist()), "a special day")
    pyreadstat.write_sav(
        pd.DataFrame(columns),
        path,
        file_label="Simulated",
        note=some(rng, ["First line", "Zweite Zeile: ä"]),
        column_labels={name: f"About {name}?" for name in some(rng, list(columns))},
        variable_value_labels=labels,
        missing_ranges=missing,
        variable_format=formats,
        variable_measure={name: pick(rng, ["nominal", "ordinal", "scale"]) for name in columns},
        variable_display_width={name: int(rng.integers(3, 30)) for name in columns},
    )


def stata_file(rng, path):
    columns, labels, tags, formats = items(rng), {}, {}, {}
    for name in rng.permutation(STATA_NAMES).tolist():
        kind = pick(rng, ["code", "code", "number", "text", "date", "moment"])
        if kind == "text":
            columns[name] = cells(rng, [*WORDS, *some(rng, ["long " * 600])])
            continue
        values, shown = {
            "code": ([1, 2, 5, -9, -101], ["%8.0g", "%12.0f"]),
            "number": (rng.normal(0, 1e4, 9).tolist(), ["%9.2f", "%10.0g"]),
            "date": (rng.integers(-9000, 25_000, 9).tolist(), ["%td", "%tdDD/NN/CCYY"]),
            "moment": ((rng.integers(0, 2e9, 9) * 1000.0 + 250).tolist(), ["%tc"]),
        }[kind]
        tags[name], formats[name] = some(rng, "abdnz"), pick(rng, shown)
        columns[name] = pd.Series(cells(rng, [*values, *tags[name][1:], np.nan]), dtype=object)
        if kind == "code":
            labels[name] = {code: f"é {code}" for code in some(rng, [1, 3, -9, *tags[name]])}
    pyreadstat.write_dta(
        pd.DataFrame(columns),
        path,
        file_label="Simulated",
        version=14,
        column_labels={name: f"About {name}?" for name in some(rng, list(columns))},
        variable_value_labels=labels,
        missing_user_values={name: found for name, found in tags.items() if found},
        variable_format=formats,
    )


def excel_file(rng, path):
    kinds = [
        [1, 2.5, -1e-7, 123456789012],
        [word for word in WORDS if word not in ("", "=1+1")],
        [date(1900, 2, 3), date(1900, 3, 1), date(1987, 6, 5), date(2031, 12, 31)],
        [datetime(1999, 1, 2, 3, 4, 5), datetime(2024, 2, 29, 23, 59, 59, 250_000)],
        [time(0, 0, 1), time(17, 30)],
        [timedelta(hours=26, minutes=5), timedelta(minutes=1)],
        [True, False],
    ]
    columns = items(rng)
    for name in rng.permutation(SPSS_NAMES).tolist():
        mixed = pick(rng, kinds) if rng.random() < 0.3 else []
        columns[name] = cells(rng, [*pick(rng, kinds), *mixed, None])
    book = openpyxl.Workbook()
    for row in (list(columns), *zip(*columns.values(), strict=True)):
        book.active.append(row)
    book.save(path)

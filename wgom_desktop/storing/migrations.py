"""The steps that convert a project's plain values from each older format to the next."""

from collections.abc import Callable

import numpy as np

from wgom_desktop.importing.build.codebook import ItemMetadata, build_codebook, indicator_metadata
from wgom_desktop.storing import format_2
from wgom_desktop.storing.dataset import CODEBOOK, RESPONSES
from wgom_desktop.storing.input_data import TABLE
from wgom_desktop.support.codecs import Record

_ANCHOR_SUBJECTS = 5000  # as in project/namings.py, but fixed, so that old files open the same


def _from_1(tree: Record) -> Record:
    """Convert format 1, which held one analysis with one fit, to format 2."""
    material, results = tree["material"], tree["results"]
    _add_codebook(material["data"])
    if material["origin"]:
        del material["origin"]["options"]["like"]
        material["origin"]["options"]["recorded"] = material["data"]["recoding"]
    return {
        "analyses": [{"input": material, **_only_analysis(results, material["data"]["subjects"])}],
        "shown": 0,
        "group": results["group"],
        "studies": results["studies"],
    }


def _add_codebook(data: Record) -> None:
    """Replace format 1's item labels and value labels with a codebook, in place."""
    wordings, labels, indicators = data.pop("item_labels"), data.pop("value_labels"), {}
    for column, coding in data["recoding"]["columns"].items():
        names = list(coding["indicators"].values())
        for name in names:  # "Pet: cat", where the column's key is "pet"
            indicators[name] = indicator_metadata(name[: len(column)], len(names))
    stated = [
        indicators.get(name) or ItemMetadata(wordings.get(name, ""), labels.get(name, {}))
        for name in data["items"]
    ]
    responses = RESPONSES.read(data["responses"])
    data["codebook"] = CODEBOOK.write(build_codebook(responses, data["items"], stated))


def _only_analysis(results: Record, subjects: list[str]) -> Record:
    """Convert format 1's results to the fields of a named analysis."""
    settings, fit = results["settings"], results["fit"]
    if scorer := fit["scorer"]:
        (scorer["model"],) = scorer["model"].values()  # it was wrapped in the name of its kind
    thresholds, seed = fit.pop("thresholds"), settings["seed"]
    of_fit = {key: results[key] for key in ("residuals", "uncertainty")}
    return {
        "name": "Analysis 1",
        "settings": settings,
        "scan": {
            "statistics": {"modularity": results["modularity"]},
            "failures": results["failures"],
        },
        "fits": [{"fit": fit, "seeds": [seed], **of_fit}],
        "by_seed": {seed: {key: results[key] for key in ("comparison", "suggestion", "held_out")}},
        "namings": [_naming(styles, fit, seed, subjects) for styles in results["looks"]],
        "thresholds": thresholds,
    }


def _naming(styles: Record, fit: Record, seed: int, subjects: list[str]) -> Record:
    """Convert format 1's class names and colours to a naming, anchored if its fit is stored."""
    method, memberships = styles.pop("method"), fit["memberships"]
    if (method, len(styles["names"])) == (fit["method"], memberships.shape[1]):
        rows = np.flatnonzero(fit["absence"] == 0)
        rows = rows[:: len(rows) // _ANCHOR_SUBJECTS + 1]
        anchor = {
            "memberships": memberships[rows],
            "rows": rows,
            "subjects": [subjects[row] for row in rows],
            "n_subjects": len(subjects),
        }
        return {"styles": styles, "method": method, "anchor": anchor}
    # The fit is not in the file. The paper's methods give it again, while Refined may have changed.
    return {
        "styles": styles,
        "method": method,
        "anchor": None,
        "seed": None if method == "refined" else seed,
    }


def _from_2(tree: Record) -> Record:
    """Convert format 2 to format 3, in which subjects have an identity and joins are options."""
    inputs: list[tuple[Record, bool]] = []  # each with whether its ranges were corrected
    tables = []
    for analysis in tree["analyses"]:
        stored = analysis["input"]
        if not isinstance(stored, int):  # which stands for an earlier analysis's
            is_corrected = False
            if stored["origin"]:
                loaded = stored["origin"]["loaded"]
                if not isinstance(loaded, int):
                    loaded["options"].pop("waves", None)
                    loaded["table"]["settings"].pop("waves", None)
                    tables.append(TABLE.read(loaded["table"]))
                format_2.add_identity(stored, tables[loaded if isinstance(loaded, int) else -1])
                is_corrected = format_2.correct_indicator_ranges(stored)
                format_2.record_coding(stored)
            stored.pop("joined", None)
            stored.pop("joined_files", None)
            inputs.append((stored, is_corrected))
        stored, is_corrected = inputs[stored if isinstance(stored, int) else -1]
        if is_corrected and any(each["fit"]["method"] == "lca" for each in analysis["fits"]):
            format_2.warn_of_stale_fits(stored["data"])
    return tree


MIGRATIONS: dict[int, Callable[[Record], Record]] = {1: _from_1, 2: _from_2}

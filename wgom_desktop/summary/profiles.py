"""LCA's continuous items in sentences and tables: their variances, and improper solutions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.method_options import EQUAL_VARIANCES
from wgom_desktop.core.methods import LCA
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.support.phrasing import count, listing, quoted_list

_MAX_ITEMS_NAMED = 20  # a rule of thumb that keeps the methods paragraph readable
_SD_TOOLTIP = "The standard deviation of a continuous item within that class."


def describe_item_distributions(fit: Fit) -> Iterator[str]:
    """Yield sentences on which items were normal within a class, if the fit is by LCA."""
    if fit.method != LCA:
        return
    normal = fit.item_sds.index.tolist()
    if not normal:
        yield "All items were treated as categorical."
        return
    is_equal = fit.options.variances == EQUAL_VARIANCES
    variances = "held equal across" if is_equal else "free to differ between"
    how = f"continuous and normal within a class, with variances {variances} classes"
    if len(normal) == len(fit.item_parameters.dropna(how="all")):
        yield f"All items were treated as {how} (a latent profile model)."
        return
    items = f"{count(len(normal), 'item')} ({quoted_list(normal, _MAX_ITEMS_NAMED)})"
    yield f"We treated {items} as {how}, and the rest as categorical."


def describe_boundary_estimates(fit: Fit) -> Iterator[str]:
    """Yield sentences on the probabilities that are 0, and on the variances at their floor."""
    n_boundary = int(fit.statistics["n_boundary"])
    if "n_floored_variances" not in fit.statistics and len(fit.item_sds):
        if n_boundary:  # an earlier version stored one count for both
            yield f"{count(n_boundary, 'estimate')} lay on the boundary of the parameter space."
        return
    n_floored = int(fit.statistics.get("n_floored_variances", 0))
    if n := n_boundary - n_floored:
        probabilities = count(n, "item-response probability", "item-response probabilities")
        yield f"{probabilities} lay on the boundary, at 0."
    if n_floored:
        yield f"{count(n_floored, 'variance')} lay on the floor, so the solution is improper."


def describe_improper_ks(analysis: Analysis) -> str:
    """Say which K the rule passed over as improper, or return "" if it passed over none."""
    ks = analysis.improper_ks
    if not ks:
        return ""
    is_run = len(ks) > 2 and ks[-1] - ks[0] == len(ks) - 1
    which = f"{ks[0]} to {ks[-1]}" if is_run else listing(map(str, ks), most=len(ks))
    return (
        f"K = {which} gave only improper solutions, with a variance on its floor, and "
        f"{'was' if len(ks) == 1 else 'were'} passed over."
    )


def sd_columns(fit: Fit) -> list[NumberColumn]:
    """Make a column of standard deviations for each class, with a row for every item.

    A categorical item's cells are blank, and a fit without continuous items gets no columns.
    """
    sds = fit.item_sds
    if sds.empty:
        return []
    return [
        NumberColumn(f"SD in {name}", values.to_numpy(), tooltip=_SD_TOOLTIP)
        for name, values in sds.reindex(fit.item_parameters.index).items()
    ]


def profile_table(fit: Fit) -> DisplayTable:
    """Tabulate the mean and the standard deviation of each continuous item in each class."""
    sds = fit.item_sds
    means = fit.item_parameters.loc[sds.index]
    columns: list[TableColumn] = [TextColumn("Item", sds.index.tolist())]
    note = "The model's means and standard deviations (SD) within each class."
    if fit.options.variances == EQUAL_VARIANCES:
        columns += [NumberColumn(str(name), values.to_numpy()) for name, values in means.items()]
        columns.append(NumberColumn("SD", sds.to_numpy()[:, 0], tooltip=_SD_TOOLTIP))
        note = "The model's mean in each class, and the standard deviation (SD) that all share."
    else:
        for name in fit.class_names:
            columns.append(NumberColumn(f"{name}: mean", means[name].to_numpy()))
            columns.append(NumberColumn(f"{name}: SD", sds[name].to_numpy(), tooltip=_SD_TOOLTIP))
    return DisplayTable("Means and standard deviations of the continuous items", columns, note)


def item_sd_frame(fit: Fit) -> pd.DataFrame:
    """Tabulate the means and standard deviations, with a row for each continuous item and class."""
    sds = fit.item_sds
    return pd.DataFrame(
        {
            "item": sds.index.repeat(fit.k),
            "class": np.tile(fit.class_names, len(sds)),
            "mean": fit.item_parameters.loc[sds.index].to_numpy().ravel(),
            "sd": sds.to_numpy().ravel(),
        }
    )

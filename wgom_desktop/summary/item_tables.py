"""The tables of items that people read: their parameters, and their response probabilities."""

from collections.abc import Callable, Iterator

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.contrasts import member_answers
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.column_styles import bound_columns, class_bar_column, residual_column
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.profiles import sd_columns
from wgom_desktop.support.phrasing import number


def item_parameters(
    data: Dataset,
    fit: Fit,
    residuals: Residuals | None,
    uncertainty: Uncertainty | None,
    background: Callable[[float], str],
) -> DisplayTable:
    """Tabulate each item's parameters beside the observed means, and any residuals and bounds.

    `background` gives the colour of a parameter's cell on screen.
    """
    by_class = zip(fit.class_names, fit.item_parameters.to_numpy().T, strict=True)
    columns: list[TableColumn] = [
        TextColumn("Item", [data.wording(item) for item in range(len(data.items))]),
        *(NumberColumn(name, values, background=background) for name, values in by_class),
        *sd_columns(fit),
        NumberColumn("Responses", data.responses_per_item.astype(float), number),
        *_observed_columns(data, fit),
    ]
    if residuals:
        columns.append(residual_column(residuals.by_item))
    if uncertainty:
        bounds = uncertainty.item_parameters
        columns += bound_columns(bounds, fit.class_names, uncertainty.are_intervals)
    note = "Under a class's name stands the answer that the model expects of a pure member."
    return DisplayTable("Item parameters", columns, note)


def response_probabilities(
    fit: Fit, styles: ClassStyles, uncertainty: Uncertainty | None
) -> DisplayTable:
    """Tabulate the item-response probabilities by class. A fit without any gives no columns."""
    title = "Chances of each answer"
    probabilities = answer_probabilities(fit)
    if probabilities.empty:
        return DisplayTable(title, [])
    labels = probabilities.index
    by_class = zip(styles.names, probabilities.to_numpy().T, styles.colours, strict=True)
    columns: list[TableColumn] = [
        TextColumn("Item", labels.get_level_values("item").tolist(), max_width=130),
        TextColumn("Answer", labels.get_level_values("answer").tolist(), max_width=130),
        *(class_bar_column(name, values, colour) for name, values, colour in by_class),
    ]
    if uncertainty:
        bounds = uncertainty.answer_probabilities
        columns += bound_columns(bounds, styles.names, uncertainty.are_intervals)
    note = "The chance that a pure member of each class gives each answer."
    return DisplayTable(title, columns, note)


def _observed_columns(data: Dataset, fit: Fit) -> Iterator[NumberColumn]:
    answers = member_answers(data, fit)
    for name, means, counts in zip(fit.class_names, answers.means.T, answers.counts.T, strict=True):
        yield NumberColumn(
            f"Mean in {name}", means, tooltip="The mean answer of those with that main class."
        )
        yield NumberColumn(
            f"Answers in {name}", counts, number, tooltip="How many of those answered."
        )

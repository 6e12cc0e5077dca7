"""The tables of items that people read: their parameters, and their response probabilities."""

from collections.abc import Callable, Iterator

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.contrasts import member_answers
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.evidence.standard_errors import has_standard_errors, standard_errors
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.class_model import describe_intervals
from wgom_desktop.summary.class_model_tables import interval_columns, thousandths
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
    ]
    errors = standard_errors(fit) if has_standard_errors(fit) else None
    for name, values in by_class:
        columns.append(NumberColumn(name, values, background=background))
        if errors:
            columns += interval_columns(errors.item_parameters, name)
    columns += sd_columns(fit)
    columns.append(NumberColumn("Responses", data.responses_per_item.astype(float), number))
    columns += _observed_columns(data, fit)
    if residuals:
        columns.append(residual_column(residuals.by_item))
    if uncertainty and not errors:
        bounds = uncertainty.item_parameters
        columns += bound_columns(bounds, fit.class_names, uncertainty.are_intervals)
    note = "Under a class's name stands the answer that the model expects of a pure member."
    return DisplayTable("Item parameters", columns, f"{note} {describe_intervals(fit)}".strip())


def response_probabilities(
    fit: Fit, styles: ClassStyles, uncertainty: Uncertainty | None
) -> DisplayTable:
    """Tabulate the item-response probabilities by class. A fit without any gives no columns."""
    title = "Item-response probabilities"
    probabilities = answer_probabilities(fit)
    if probabilities.empty:
        return DisplayTable(title, [])
    labels = probabilities.index
    by_class = zip(fit.class_names, probabilities.to_numpy().T, styles.colours, strict=True)
    columns: list[TableColumn] = [
        TextColumn("Item", labels.get_level_values("item").tolist(), max_width=130),
        TextColumn("Answer", labels.get_level_values("answer").tolist(), max_width=130),
    ]
    errors = standard_errors(fit) if has_standard_errors(fit) else None
    for name, values, colour in by_class:
        columns.append(class_bar_column(name, values, colour))
        if errors:
            columns += interval_columns(errors.answer_probabilities, name, thousandths)
    if uncertainty and not errors:
        bounds = uncertainty.answer_probabilities
        columns += bound_columns(bounds, styles.names, uncertainty.are_intervals)
    note = "The probability that a pure member of each class gives each answer."
    return DisplayTable(title, columns, f"{note} {describe_intervals(fit)}".strip())


def _observed_columns(data: Dataset, fit: Fit) -> Iterator[NumberColumn]:
    answers = member_answers(data, fit)
    for name, means, counts in zip(fit.class_names, answers.means.T, answers.counts.T, strict=True):
        yield NumberColumn(
            f"Mean in {name}", means, tooltip="The mean answer of those with that main class."
        )
        yield NumberColumn(
            f"Answers in {name}", counts, number, tooltip="How many of those answered."
        )

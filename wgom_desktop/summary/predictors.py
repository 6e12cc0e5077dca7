"""The predictors of membership, as sentences and tables."""

from wgom_desktop.core.relations.regression import Regression
from wgom_desktop.summary.column_styles import (
    table_from_frame,
)
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.estimates import describe_left_out, in_percentage_points, p_clause
from wgom_desktop.support.phrasing import count, listing, quote


def describe_regression(found: Regression) -> str:
    """Report the predictors' joint tests, the reference categories and the rows left out."""
    tests = (
        f"{quote(name)} {p_clause(p)}"
        for name, p in zip(found.tests.predictor, found.tests.p, strict=True)
    )
    against = (
        f"The levels of {quote(name)} are held against {quote(level)}. "
        for name, level in found.references.items()
    )
    return (
        f"Joint tests on {count(found.n_subjects, 'row')}: {listing(tests, 12)}. {''.join(against)}"
        f"{describe_left_out(found, 'a predictor')}This shows no cause."
    )


def regression_tables(found: Regression) -> list[DisplayTable]:
    """Tabulate the effects of the predictors of membership, and their joint tests."""
    references = (
        f"{quote(name)} is held against {quote(at)}." for name, at in found.references.items()
    )
    n = f"Of {count(found.n_subjects, 'row')}."
    return [
        in_percentage_points(
            f"Effects of the predictors on {found.noun}", found.coefficients, n, *references
        ),
        table_from_frame(
            "Joint tests of the predictors",
            found.tests,
            f"{n} Each is Wald's test that the predictor has no effect on any class.",
        ),
    ]

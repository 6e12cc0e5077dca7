"""The rows of a data set with waves, arranged by subject and wave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.relations.terms import complete_cases, encode_predictor
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.survey_design import Domain
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Panel:
    """The n subjects who were measured in any of T waves.

    Attributes:
        rows: Each subject's row of the data in each wave, or -1 if they missed it. Shape (n, T).
        first_rows: The row of each subject's first wave, which gives their weight, stratum and
            cluster. Later weights often allow for dropout already, as the models here do.
        weights: The subjects' weights (n,), scaled to add up to Kish's effective sample size.
        frequencies: How many subjects each stands for. Shape (n,).
        domain: The survey design of `first_rows`.
    """

    waves: list[str]
    rows: Ints
    first_rows: Ints
    weights: Floats
    frequencies: Ints
    domain: Domain

    @cached_property
    def is_present(self) -> Mask:
        """Whether each subject was measured in each wave. Shape (n, T)."""
        return self.rows >= 0

    @cached_property
    def used_rows(self) -> Ints:
        """All rows of the panel, in the order of the data."""
        return np.sort(self.rows[self.is_present])

    def arrange(self, values: Floats) -> Floats:
        """Arrange the values (rows, ...) of `used_rows` as (n, T, ...), with 0 in a missed wave."""
        arranged = values[np.searchsorted(self.used_rows, self.rows)]
        arranged[~self.is_present] = 0
        return arranged

    def effective_size(self, subjects: Mask) -> float:
        """Return Kish's effective number of these subjects (n,), or 0 if there are none."""
        if not subjects.any():
            return 0.0
        return _effective_size(self.weights[subjects], self.frequencies[subjects])


def wave_column(data: Dataset) -> str:
    """Return the name of the group column that holds the wave, or raise InputError."""
    if not data.has_waves:
        raise InputError(
            "These data have no waves. Say which columns or rows belong to which wave."
        )
    return data.sampling.columns["wave"]


def build_panel(data: Dataset, fit: Fit) -> Panel:
    """Arrange the rows that have memberships, a wave and a positive weight as a `Panel`.

    Raises InputError unless they hold 2 to 30 waves.
    """
    name = wave_column(data)
    used, _ = complete_cases(data, fit, [name])
    waves, levels = pd.factorize(data.groups[name].iloc[used], sort=True)
    labels = encode_predictor(data, name, used, levels[0]).levels
    subjects = np.unique(data.subject_codes[used], return_inverse=True)[1]
    rows = np.full((subjects.max() + 1, len(labels)), -1)
    rows[subjects, waves] = used
    first_rows = rows[np.arange(len(rows)), (rows >= 0).argmax(axis=1)]
    weights, frequencies = data.design.proportions(first_rows), data.design.frequencies[first_rows]
    weights *= _effective_size(weights, frequencies)
    return Panel(labels, rows, first_rows, weights, frequencies, data.design.domain(first_rows))


def _effective_size(weights: Floats, frequencies: Ints) -> float:
    """Compute Kish's effective sample size from weights (n,) that include the frequencies (n,)."""
    return float(weights.sum() ** 2 / (np.square(weights) / frequencies).sum())

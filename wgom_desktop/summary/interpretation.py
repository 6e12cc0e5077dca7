"""The sentences that depend on whether memberships are posterior probabilities or degrees.

Where only a word differs, take it from `fit.nouns` instead.
"""

from collections.abc import Iterator

from wgom_desktop.core.evidence.population import median_answers, population_pure_share
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.status import Status
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import count, listing, percent

_LISTED_CLASSES = 5  # rule of thumb: a longer list of shares reads worse than their range
_FEW_ANSWERS = 20  # in simulations with 10, the population's pure share was often 10 points off
_ON_PROBABILITIES = (
    "In this model each subject is in exactly one class. Their figures are probabilities of "
    "belonging, and not degrees of membership."
)


def describe_memberships(fit: Fit) -> list[str]:
    """Describe the classes' shares, and how certain or how pure their members are."""
    n_placed = fit.n_placed
    weighted = ", as weighted" if fit.data and fit.data.design.has_sampling_weights else ""
    noun = row_noun(fit) if _all_placed(fit) else f"placed {row_noun(fit)}"
    of_all = f"of the {count(n_placed, noun)}{weighted}"

    def shares(values: Floats) -> str:
        if fit.k <= _LISTED_CLASSES:
            return listing(map(percent, values))
        return f"from {percent(values.min())} to {percent(values.max())}"

    if fit.gives_probabilities:
        return [
            f"The classes hold an estimated {shares(fit.class_shares)} of subjects, and are the "
            f"most likely class of {shares(fit.head_shares)} {of_all}.",
            f"{percent(fit.pure_share)} are in their class with a probability of at least "
            f"{fit.thresholds.pure:g}, and {percent(fit.mixed_share)} with at most "
            f"{fit.thresholds.mixed:g}.",
            _ON_PROBABILITIES,
        ]
    sizes = (
        f"The classes hold {shares(fit.class_shares)} of all membership, and are the main class of "
        f"{shares(fit.head_shares)} {of_all}."
    )
    balance = f"Balance, the smallest share of membership over the largest, is {fit.balance:.2f}."
    return [sizes, *_describe_purity(fit), balance]


def row_noun(fit: Fit) -> str:
    """Return what a row of the fit's data is called, such as "subject"."""
    return fit.data.row_noun if fit.data else "subject"


def _all_placed(fit: Fit) -> bool:
    return not (fit.n_unplaced or fit.count(Status.NO_RESPONSES))


def _describe_purity(fit: Fit) -> Iterator[str]:
    """Say what shares of the subjects are highly pure and mixed, and of any fitted population."""
    n_too_few, in_population = fit.count(Status.TOO_FEW_ANSWERS), population_pure_share(fit)
    subjects = "subjects" if _all_placed(fit) else "placed subjects"
    start = f"Of the {subjects}, {percent(fit.pure_share)}"
    if in_population is not None:
        start = f"By their own estimates, {percent(fit.pure_share)} of the {subjects}"
    yield (
        f"{start} are highly pure (at least {fit.thresholds.pure:g} in one class) and "
        f"{percent(fit.mixed_share)} highly mixed (at most {fit.thresholds.mixed:g} in any)."
    ) + (f" {n_too_few:,} gave too few answers to tell." if n_too_few else "")
    if in_population is not None:
        yield (
            f"In the population, an estimated {percent(in_population)} are highly pure; this share "
            "allows for the error in each subject's estimate."
        )
        if fit.data and median_answers(fit.data, fit) < _FEW_ANSWERS:
            yield "With so few answers from each subject, it is only a rough guide."


def define_memberships(fit: Fit) -> Iterator[str]:
    """Yield the methods paragraph's sentences on what a subject's figures mean."""
    if fit.gives_probabilities:
        yield "Each subject got a posterior probability of belonging to each class."
        return
    yield (
        f"Subjects with a largest membership of at least {fit.thresholds.pure:g} count as "
        f"highly pure, and of at most {fit.thresholds.mixed:g} as highly mixed."
    )
    if fit.count(Status.TOO_FEW_ANSWERS):
        yield f"Those with under {fit.enough_answers} answers do not count as mixed."
    if fit.k > 1 and population_pure_share(fit) is not None:
        yield (
            "The population's share of highly pure subjects was estimated from the fitted "
            "distribution of the memberships."
        )


def brief_class_sizes(fit: Fit) -> list[str]:
    """Give each class's share in a phrase that is short enough for its card."""
    if fit.gives_probabilities:
        return [f"{percent(share)} of subjects, as estimated" for share in fit.class_shares]
    return [
        f"{percent(as_main_class)} of subjects, {percent(share)} of membership"
        for as_main_class, share in zip(fit.head_shares, fit.class_shares, strict=True)
    ]


def membership_verb(fit: Fit) -> str:
    """Return the words between a subject's name and the list of their percentages."""
    return "has these probabilities of belonging:" if fit.gives_probabilities else "is"


def with_membership_caveat(fit: Fit, text: str) -> str:
    """Put a reminder before a text if the fit's memberships are probabilities."""
    return f"Probabilities of belonging, not degrees. {text}" if fit.gives_probabilities else text

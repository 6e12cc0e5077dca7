"""What a method calls its results, in the window, the figures and the report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Nouns:
    """The words for one kind of result.

    Attributes:
        membership, memberships: A subject's figure for one class, and for all classes.
        axis: The short title of an axis that shows that figure.
        membership_in: The same in "... in Class 1".
        class_size, class_share: The headings of a class's summed figures, and of their share.
        of_share: What follows a class's share in a sentence, as in "40% of all membership".
        effect: What predictors and waves have an effect on.
        pure, leaning, mixed: A subject whose largest figure is high, middling or low.
    """

    membership: str
    memberships: str
    axis: str
    membership_in: str
    class_size: str
    class_share: str
    of_share: str
    effect: str
    pure: str
    leaning: str
    mixed: str


GRADED_MEMBERSHIP = Nouns(
    membership="membership",
    memberships="memberships",
    axis="Membership",
    membership_in="membership",
    class_size="Summed membership",
    class_share="Share of membership",
    of_share="of all membership",
    effect="membership",
    pure="pure",
    leaning="leaning",
    mixed="mixed",
)
POSTERIOR_PROBABILITY = Nouns(
    membership="probability of belonging",
    memberships="probabilities of belonging",
    axis="Probability",
    membership_in="probability of being",
    class_size="Estimated size",
    class_share="Estimated share",
    of_share="as estimated",
    effect="class share",
    pure="certain",
    leaning="likely",
    mixed="uncertain",
)

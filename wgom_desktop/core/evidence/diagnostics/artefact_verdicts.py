"""The findings of the search for artefacts, in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from wgom_desktop.core.evidence.diagnostics import artefacts as kinds
from wgom_desktop.core.evidence.diagnostics.artefact_search import (
    DUPLICATES,
    FAILED,
    NOT_TESTED,
    PASSED,
    SHUFFLES,
    Outcome,
)
from wgom_desktop.core.evidence.diagnostics.artefacts import Artefact
from wgom_desktop.core.evidence.diagnostics.network import ModularityTest
from wgom_desktop.core.evidence.diagnostics.verdict import BAD, DOUBTFUL, GOOD, NEUTRAL, Verdict
from wgom_desktop.support.phrasing import capitalised, count, listing, quote, quoted_list

_MAX_DUPLICATES_LISTED = 5
_MAX_CLASSES_IN_TITLE = 2
_EXCLUDE = "Exclude such subjects, and see whether the class stays."
_IF_SORTED = (
    "That is to be expected if {0} a substantive variable. If {1} the order of data collection, "
    "look for a change in the fieldwork or the coding."
)
# For each cause: the grade, the title's predicate for one class and for several, and the remedy.
_FINDINGS = {
    kinds.SKIPPING: (BAD, "is made by skipped answers", "are made by skipped answers", _EXCLUDE),
    kinds.STRAIGHT_LINING: (
        BAD,
        "is made by straight-liners",
        "are made by straight-liners",
        _EXCLUDE,
    ),
    kinds.FEW_SUBJECTS: (BAD, "is made by a few subjects", "are made by a few subjects", _EXCLUDE),
    kinds.SINGLE_ITEM: (
        DOUBTFUL,
        "rests on a single item, {}",
        "each rest on a single item",
        "Such a class says little more than the item does. Try a smaller K, or leave the item out "
        "and see whether the class stays.",
    ),
    kinds.FIELDWORK: (
        BAD,
        "coincides with {}",
        "coincide with {}",
        "The classes may reflect how the data were collected. Check that the items were asked and "
        "coded alike in these groups, and use Select cases to analyse the groups apart.",
    ),
    kinds.WAVE: (
        BAD,
        "coincides with {}",
        "coincide with {}",
        "Check that the items were asked and coded alike in every wave, and analyse each wave "
        "apart, before you read this as change.",
    ),
    kinds.COMPONENT: (
        BAD,
        "is a disconnected component",
        "are disconnected components",
        "Any method sets a component apart. Exclude its subjects to find classes in the rest.",
    ),
    kinds.HUB: (
        DOUBTFUL,
        "rests on one hub, {}",
        "each rest on one hub",
        "Do not report such a class as a community. Try a smaller K.",
    ),
    kinds.DEGREE: (
        DOUBTFUL,
        "follows degree",
        "follow degree",
        "Read this as a difference in activity, such as core against periphery, and not as "
        "communities. A minimum number of answers leaves out the least active.",
    ),
    kinds.OTHER_VARIABLE: (
        NEUTRAL,
        "is closely associated with {}",
        "are closely associated with {}",
        "If that variable is substantive, this is a finding. If it records how the data were "
        "collected, analyse its groups apart.",
    ),
    kinds.ROW_ORDER: (
        NEUTRAL,
        "follows the order of the rows",
        "follow the order of the rows",
        _IF_SORTED.format("the file is sorted by", "it is in"),
    ),
    kinds.ID_ORDER: (
        NEUTRAL,
        "follows the order of the IDs",
        "follow the order of the IDs",
        _IF_SORTED.format("the IDs encode", "they follow"),
    ),
}
_CHECK_NAMES = {
    kinds.SKIPPING: "skipped answers",
    kinds.STRAIGHT_LINING: "straight-lining",
    kinds.FEW_SUBJECTS: "tiny classes",
    kinds.SINGLE_ITEM: "single-item classes",
    kinds.FIELDWORK: "fieldwork variables",
    kinds.COMPONENT: "disconnected components",
    kinds.HUB: "hubs",
    kinds.DEGREE: "degree",
    DUPLICATES: "near-duplicate items",
    SHUFFLES: "modularity against shuffles",
}
_WHAT_PASSING_MEANS = {
    kinds.SKIPPING: "is made by skipped answers",
    kinds.STRAIGHT_LINING: "is made by straight-liners",
    kinds.FEW_SUBJECTS: "has only a few subjects",
    kinds.SINGLE_ITEM: "rests on a single item",
    kinds.FIELDWORK: "coincides with a fieldwork variable ({})",
    kinds.COMPONENT: "is a disconnected component",
    kinds.HUB: "rests on one hub",
    kinds.DEGREE: "merely follows degree",
}
UNRECORDED = Verdict(
    "untested",
    NEUTRAL,
    "Not all checks for artefacts were run",
    "An earlier version made these checks, and did not record which of them applied. It did not "
    "test for single-item classes or fieldwork variables, and had no checks for networks.",
)


def finding_verdicts(findings: Sequence[Artefact], class_names: Sequence[str]) -> Iterator[Verdict]:
    """Yield a verdict with a remedy for each cause or variable, on all classes that share it."""
    alike = defaultdict(list)
    for each in findings:
        is_own_source = each.cause in (kinds.SINGLE_ITEM, kinds.HUB)
        alike[each.cause, "" if is_own_source else each.source].append(each)
    for own in alike.values():
        grade, for_one, for_several, remedy = _FINDINGS[own[0].cause]
        source = own[0].source
        names = [class_names[each.position] for each in own]
        if len(own) == 1:
            title = f"{names[0]} {for_one.format(quote(source))}"
            figures = [f"{capitalised(own[0].detail)}."]
        else:
            who = listing(names) if len(own) <= _MAX_CLASSES_IN_TITLE else f"{len(own)} classes"
            title = f"{who} {for_several.format(quote(source))}"
            figures = [f"{class_names[each.position]}: {each.detail}." for each in own]
        topic = "association" if grade == NEUTRAL else "artefacts"
        yield Verdict(topic, grade, title, " ".join([*figures, remedy]))


def duplicates_verdict(duplicates: Sequence[Sequence[str]]) -> Verdict:
    """List the sets of near-duplicate items."""
    sets = "; ".join(quoted_list(copies) for copies in duplicates[:_MAX_DUPLICATES_LISTED])
    n_unlisted = len(duplicates) - _MAX_DUPLICATES_LISTED
    if n_unlisted > 0:
        sets += f"; and {count(n_unlisted, 'more set')}"
    return Verdict("duplicates", DOUBTFUL, "Some items are near duplicates", f"{sets}.")


def modularity_verdict(test: ModularityTest) -> Verdict:
    """Say whether the modularity exceeds that of every degree-preserving shuffle."""
    figures = (
        f"It is {test.observed:z.3f}. Refitted to {len(test.shuffled)} degree-preserving shuffles "
        f"of the ties, this method reaches {test.shuffled.min():z.3f} to "
        f"{test.shuffled.max():z.3f}"
    )
    if test.exceeds_shuffles:
        title = "The modularity exceeds that of shuffled networks"
        return Verdict("modularity", GOOD, title, f"{figures} (p ≤ {test.p:.2f}).")
    detail = f"{figures} (p = {test.p:.2f}). The degrees alone could give classes as modular."
    title = "The modularity is not significantly above chance"
    return Verdict("modularity", DOUBTFUL, title, detail)


def coverage_verdicts(outcomes: Sequence[Outcome]) -> Iterator[Verdict]:
    """Yield one verdict on the checks that passed, and one on those that were not tested."""
    if passed := [each for each in outcomes if each.status == PASSED]:
        other = " other" if any(each.status == FAILED for each in outcomes) else ""
        title = f"No{other} artefacts found in {count(len(passed), 'check')}"
        yield Verdict("artefacts", GOOD, title, _describe_passed(passed))
    if untested := [each for each in outcomes if each.status == NOT_TESTED]:
        names = listing(_CHECK_NAMES[each.check] for each in untested)
        reasons = (f"{capitalised(_CHECK_NAMES[each.check])}: {each.note}." for each in untested)
        detail = " ".join(reasons) if len(untested) > 1 else f"{capitalised(untested[0].note)}."
        yield Verdict("untested", NEUTRAL, f"Not tested: {names}", detail)


def _describe_passed(passed: Sequence[Outcome]) -> str:
    """Say what these checks ruled out, and nothing more."""
    sentences = []
    ruled_out = [
        _WHAT_PASSING_MEANS[each.check].format(each.note)
        for each in passed
        if each.check != DUPLICATES
    ]
    if ruled_out:
        *first, last = ruled_out
        either = f"{', '.join(first)} or {last}" if first else last
        sentences.append(f"No class {either}.")
    if len(ruled_out) < len(passed):
        sentences.append("No items are near duplicates.")
    return " ".join(sentences)

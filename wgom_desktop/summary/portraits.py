"""What each class is like, in its members' own answers."""

from dataclasses import astuple, dataclass

from wgom_desktop.core.evidence.contrasts import Contrast, Side, contrasts
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.codebook import Item
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.columns import TextColumn
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.narrative import describe_class_size
from wgom_desktop.summary.passages import Paragraph, Passage
from wgom_desktop.support.phrasing import column_formatter, percent, quote, shorten

_HEADER = ("Sets it apart most", "Direction", "Its members", "Answers", "All others", "Pure member")
_HOW_TO_READ = (
    "A class's members are the subjects whose main class it is. Their figures are of the answers "
    "that they gave: the mean, and the median in words. “Pure member” is the model's parameter."
)
_MISSING_AS_ZERO = (
    " This method reads a missing response as 0, which pulls that parameter toward 0."
)
_TOWARD = "toward"
# Rule of thumb, as a share of an item's range: a parameter no farther outside is not remarked on.
_OFF_SCALE_TOLERANCE = 0.02
_LONG_NAME_LETTERS = 20  # rule of thumb: longer names need a wide first column


@dataclass(frozen=True)
class Trait:
    """One line of a class's portrait: an item that sets the class apart, written out.

    `brief_item` and `gist` say the same where room is short.
    """

    item: str
    direction: str
    members: str
    n_answers: str
    others: str
    parameter: str
    brief_item: str
    gist: str

    @property
    def is_in_words(self) -> bool:
        return self.direction[2:].startswith(_TOWARD)


def class_traits(data: Dataset, fit: Fit, most: int = 6) -> list[list[Trait]]:
    """List, for each class, the items that most set it apart from the others."""
    parameters = fit.item_parameters.to_numpy()
    return [
        [_trait(data, each, parameters[each.item, k]) for each in found]
        for k, found in enumerate(contrasts(data, fit, most))
    ]


def portraits(data: Dataset, fit: Fit, styles: ClassStyles) -> list[Passage]:
    """Make a table of each class's traits, after a paragraph on how to read them."""
    how = _HOW_TO_READ
    if data.design.has_sampling_weights:
        how += " Means are weighted."
    if not fit.skips_missing and data.sparsity > 0:
        how += _MISSING_AS_ZERO
    parts: list[Passage] = [Paragraph(how, is_aside=True)]
    is_wordy = data.item_labels or max(map(len, data.items)) > _LONG_NAME_LETTERS
    widths = (29, 18, 16, 10, 16, 11) if is_wordy else (15, 22, 19, 10, 19, 15)
    for k, found in enumerate(class_traits(data, fit)):
        title = f"{styles.names[k]} ({describe_class_size(fit, k)})"
        by_column = zip(_HEADER, zip(*map(astuple, found), strict=True), strict=False)
        columns = [TextColumn(heading, cells) for heading, cells in by_column]
        parts.append(
            DisplayTable(title, columns, colour=styles.colours[k], widths=widths)
            if found
            else Paragraph("No item sets it apart.", lead=title)
        )
    return parts


def labelled_response(data: Dataset, item: int, response: float) -> str:
    """Write a response with its value label, such as "Often (4)", or as a bare number."""
    label = data.codebook[item].value_labels.get(response)
    return f"{shorten(label)} ({response:.6g})" if label else f"{response:.6g}"


def _trait(data: Dataset, contrast: Contrast, parameter: float) -> Trait:
    item, sides = data.codebook[contrast.item], (contrast.own, contrast.others)
    if contrast.is_presence:
        own, others = (f"{percent(side.share_answering)} responded" for side in sides)
    else:
        own, others = (_answers(item, side) for side in sides)
    return Trait(
        shorten(data.wording(contrast.item, is_brief=True), 160, keep_end=item.is_indicator),
        f"{'▲' if contrast.is_higher else '▼'} {_direction(item, contrast)}",
        own,
        f"{contrast.own.n_answers:,}",
        others,
        _parameter(item, parameter),
        shorten(
            _brief(data.items[contrast.item], data.codebook.own_wordings[contrast.item]),
            160,
            keep_end=item.is_indicator,
        ),
        _gist(item, contrast),
    )


def _brief(name: str, wording: str) -> str:
    """Choose an item's wording over its name, unless it only adds the stem of a grid."""
    return name if not wording or wording.startswith(f"{name}: ") else wording


def _gist(item: Item, contrast: Contrast) -> str:
    own, others = contrast.own, contrast.others
    if contrast.is_presence:
        return f"{percent(own.share_answering)} responded, others {percent(others.share_answering)}"
    if item.is_indicator:
        return f"{_answers(item, own)}, others {_answers(item, others)}"
    if end := item.value_labels.get(item.high if contrast.is_higher else item.low):
        return f"Nearer to “{shorten(end, 24)}” than others"
    return f"{_format_response(item, own.mean)}, others {_format_response(item, others.mean)}"


def _direction(item: Item, contrast: Contrast) -> str:
    """Say which way a class differs, in the answers' own words if they have any.

    A higher code can mean less: "hardly any" may be 3.
    """
    often = "more often" if contrast.is_higher else "less often"
    if contrast.is_presence:
        return f"responds {often}"
    if item.is_indicator:
        return f"chosen {often}"
    if end := item.value_labels.get(item.high if contrast.is_higher else item.low):
        return f"{_TOWARD} {quote(end)}"
    return "higher" if contrast.is_higher else "lower"


def _answers(item: Item, side: Side) -> str:
    if item.is_indicator:
        return percent(round((side.mean - item.low) / (item.high - item.low), 12))
    mean, label = _format_response(item, side.mean), item.value_labels.get(side.median)
    return f"{mean}, {quote(label)}" if label else mean


def _parameter(item: Item, value: float) -> str:
    tolerance = _OFF_SCALE_TOLERANCE * (item.high - item.low)
    is_off = not item.low - tolerance <= value <= item.high + tolerance
    return _format_response(item, value) + (" (off the scale)" if is_off else "")


def _format_response(item: Item, value: float) -> str:
    return column_formatter(max(abs(item.low), abs(item.high)))(value)

"""How classes split from one K to the next."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from wgom_desktop.core.evidence.diagnostics.replication_by_k import KResult, ReplicationByK
from wgom_desktop.core.evidence.diagnostics.split_half import REPLICATION_THRESHOLD
from wgom_desktop.figures.curves import K_LABEL
from wgom_desktop.figures.parts.marks import (
    MUTED,
    PAPER,
    Axis,
    Figure,
    Line,
    Mark,
    Points,
    Targets,
    message_figure,
)
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import count, percent

TITLE = "How the classes split"
# Share of the receiving class; rule of thumb: thinner lines only clutter.
_LEAST_FLOW = 0.12
_FULL_LINE_WIDTH = 26  # pixels, for a flow of all subjects
_FULL_DISC_SIZE = 44  # pixels, for a class of all subjects


def class_flow(
    replication_by_k: ReplicationByK | None, colours: Mapping[int, Sequence[str]]
) -> Figure:
    """Plot how subjects move between modal classes from each K to the next."""
    if replication_by_k is None or len(replication_by_k.results) < 2:
        return message_figure(TITLE, "The other K have not been fitted yet.")
    k_results, heights = replication_by_k.results, [np.full(replication_by_k.results[0].k, 0.5)]
    ease = (1 - np.cos(np.linspace(0, np.pi, 24))) / 2
    marks: list[Mark] = []
    for before, after in pairwise(k_results):
        flows = _modal_indicators(before).T @ _modal_indicators(after) / len(after.memberships)
        origins = heights[-1] @ flows / np.maximum(flows.sum(axis=0), 1e-9)
        heights.append((np.argsort(np.argsort(origins, kind="stable")) + 0.5) / after.k)
        x = np.linspace(before.k, after.k, len(ease))
        for source, target in np.argwhere(flows > _LEAST_FLOW * flows.sum(axis=0)).tolist():
            y = heights[-2][source] + ease * (heights[-1][target] - heights[-2][source])
            width = max(_FULL_LINE_WIDTH * flows[source, target], 1)
            marks.append(Line(x, y, colours[after.k][target], width=width))
    for k_result, y in zip(k_results, heights, strict=True):
        marks += _discs(k_result, y, colours[k_result.k])
    texts = [_describe_class(k_result, k) for k_result in k_results for k in range(k_result.k)]
    ks = np.concatenate([np.full(k_result.k, float(k_result.k)) for k_result in k_results])
    return Figure(
        TITLE,
        Axis(
            k_results[0].k - 0.3,
            k_results[-1].k + 0.3,
            K_LABEL,
            [(r.k, str(r.k)) for r in k_results],
        ),
        Axis(1.02, -0.02, ticks=[]),
        marks,
        "A disc's area is its class's share, and it is hollow if the class does not "
        "replicate. Lines are the main moves of "
        f"{count(len(replication_by_k.reference_rows), 'subject')} between main classes.",
        targets=Targets(ks, np.concatenate(heights), texts.__getitem__),
    )


def _modal_indicators(k_result: KResult) -> Floats:
    """Return the N x K indicators of modal class, with zeros for a subject who is not placed."""
    placed = ~np.isnan(k_result.memberships[:, :1])
    return np.where(
        placed, np.eye(k_result.k)[np.nan_to_num(k_result.memberships).argmax(axis=1)], 0.0
    )


def _discs(k_result: KResult, heights: Floats, colours: Sequence[str]) -> list[Mark]:
    marks: list[Mark] = []
    for share, replication, y, colour in zip(
        k_result.class_shares, k_result.replication.by_class, heights, colours, strict=True
    ):
        size = max(_FULL_DISC_SIZE * share**0.5, 9)
        marks.append(Points([k_result.k], [y], [colour if k_result.k > 1 else MUTED], size=size))
        if replication < REPLICATION_THRESHOLD:
            marks.append(Points([k_result.k], [y], [PAPER], size=size - 6))
    return marks


def _describe_class(k_result: KResult, k: int) -> str:
    replication = f"\nReplication {k_result.replication.by_class[k]:.2f}" if k_result.k > 1 else ""
    return f"K = {k_result.k}: {percent(k_result.class_shares[k])} of the whole{replication}"

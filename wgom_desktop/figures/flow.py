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


def class_flow(ladder: ReplicationByK | None, colours: Mapping[int, Sequence[str]]) -> Figure:
    """Plot how subjects move between modal classes from each K to the next."""
    if ladder is None or len(ladder.results) < 2:
        return message_figure(TITLE, "The other K have not been fitted yet.")
    rungs, heights = ladder.results, [np.full(ladder.results[0].k, 0.5)]
    ease = (1 - np.cos(np.linspace(0, np.pi, 24))) / 2
    marks: list[Mark] = []
    for before, after in pairwise(rungs):
        flows = _modal_indicators(before).T @ _modal_indicators(after) / len(after.memberships)
        origins = heights[-1] @ flows / np.maximum(flows.sum(axis=0), 1e-9)
        heights.append((np.argsort(np.argsort(origins, kind="stable")) + 0.5) / after.k)
        x = np.linspace(before.k, after.k, len(ease))
        for source, target in np.argwhere(flows > _LEAST_FLOW * flows.sum(axis=0)).tolist():
            y = heights[-2][source] + ease * (heights[-1][target] - heights[-2][source])
            width = max(_FULL_LINE_WIDTH * flows[source, target], 1)
            marks.append(Line(x, y, colours[after.k][target], width=width))
    for rung, y in zip(rungs, heights, strict=True):
        marks += _discs(rung, y, colours[rung.k])
    texts = [_describe_class(rung, k) for rung in rungs for k in range(rung.k)]
    ks = np.concatenate([np.full(rung.k, float(rung.k)) for rung in rungs])
    return Figure(
        TITLE,
        Axis(rungs[0].k - 0.3, rungs[-1].k + 0.3, K_LABEL, [(r.k, str(r.k)) for r in rungs]),
        Axis(1.02, -0.02, ticks=[]),
        marks,
        "A disc's area is its class's share, and it is hollow if the class does not "
        f"replicate. Lines are the main moves of {count(len(ladder.reference_rows), 'subject')} "
        "between main classes.",
        targets=Targets(ks, np.concatenate(heights), texts.__getitem__),
    )


def _modal_indicators(rung: KResult) -> Floats:
    """Return the N x K indicators of modal class, with zeros for a subject who is not placed."""
    placed = ~np.isnan(rung.memberships[:, :1])
    return np.where(placed, np.eye(rung.k)[np.nan_to_num(rung.memberships).argmax(axis=1)], 0.0)


def _discs(rung: KResult, heights: Floats, colours: Sequence[str]) -> list[Mark]:
    marks: list[Mark] = []
    for share, replication, y, colour in zip(
        rung.class_shares, rung.replication.by_class, heights, colours, strict=True
    ):
        size = max(_FULL_DISC_SIZE * share**0.5, 9)
        marks.append(Points([rung.k], [y], [colour if rung.k > 1 else MUTED], size=size))
        if replication < REPLICATION_THRESHOLD:
            marks.append(Points([rung.k], [y], [PAPER], size=size - 6))
    return marks


def _describe_class(rung: KResult, k: int) -> str:
    replication = f"\nReplication {rung.replication.by_class[k]:.2f}" if rung.k > 1 else ""
    return f"K = {rung.k}: {percent(rung.class_shares[k])} of the whole{replication}"

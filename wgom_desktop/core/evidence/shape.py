"""Whether the subjects form classes or a continuum."""

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.progress import Progress


def judge_shape(sample: Dataset, n_patterns: int, seed: int, progress: Progress) -> str:
    """No test is made yet, so the verdict is always "unclear"."""
    return "unclear"

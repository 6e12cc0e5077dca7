"""Remembering where the user dragged the dividers between panes."""

from collections import Counter
from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.widgets.boxes import Splitter


class Panes:
    """Restores and stores the pane sizes of every splitter in the views.

    A splitter is known by its view and its design, so a redesigned one starts afresh.
    """

    def __init__(self, views: Mapping[str, QWidget], preferences: Preferences) -> None:
        """Restore the stored sizes.

        `views` must be newly built: showing widgets changes the order of their children.
        """
        self._preferences = preferences
        self._splitters: dict[str, Splitter] = {}
        seen: Counter[str] = Counter()
        for title, view in views.items():
            for splitter in view.findChildren(Splitter):
                design = f"{title}/{splitter.design}"
                seen[design] += 1
                self._splitters[f"{design}-{seen[design]}"] = splitter
        for name, splitter in self._splitters.items():
            if len(sizes := preferences.pane_sizes(name)) == splitter.count():
                splitter.share(sizes)
            splitter.splitterMoved.connect(partial(self._remember, name))

    def reset(self) -> None:
        self._preferences.forget_panes()
        for splitter in self._splitters.values():
            splitter.share(splitter.weights)

    def _remember(self, name: str, *_: int) -> None:
        self._preferences.set_pane_sizes(name, self._splitters[name].sizes())

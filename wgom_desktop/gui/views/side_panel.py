"""What the data are, and how they are analysed."""

from PySide6.QtWidgets import QMenu, QPushButton

from wgom_desktop.core.method_options import VARIANCES
from wgom_desktop.core.methods import LCA, METHODS
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import (
    PAGE_MARGIN,
    STRETCH,
    column,
    form,
    panel,
    row,
    scroll_area,
)
from wgom_desktop.gui.widgets.controls import (
    Choice,
    action_button,
    integer_box,
    label,
    menu_button,
    set_value_silently,
    tooltip,
)
from wgom_desktop.summary.narrative import describe_data
from wgom_desktop.support.phrasing import shorten

_VARIANCES_HINT = (
    "Equal: a continuous item has the same variance in every class, as is usual in latent profile "
    "analysis.\nFree: each class has its own. That needs more subjects, and a class can shrink "
    "onto a single value."
)


class SidePanel(View):
    """The panel that summarises the data, and sets the analysis, method, K, seed and variances."""

    def __init__(self, document: Document, actions: Actions, export_menu: QMenu) -> None:
        super().__init__(document)
        self._name, self._summary = label(role="heading"), label(role="muted")
        self._suits = label(role="muted")
        self.method = Choice("Method", [(method.title, name) for name, method in METHODS.items()])
        self.k = Choice("Number of classes")
        self.k_max = integer_box("Largest K to try", 1, 50)
        self.seed = integer_box("Seed", 0, 999_999)
        self.seed.setToolTip("Steps that use random numbers repeat exactly under the same seed.")
        self.variances = Choice("Variances", [(each.capitalize(), each) for each in VARIANCES], 5)
        self.variances.setToolTip(tooltip(_VARIANCES_HINT))
        # The variances come last, so that nothing moves when a fit makes them appear.
        self._form = form(
            ("Try K up to", self.k_max), ("Seed", self.seed), ("Variances", self.variances)
        )
        self._form.setRowVisible(self.variances, False)
        self.analysis, self.manage = Choice("Analysis"), menu_button("Edit")
        self.manage.menu().addActions([actions[name] for name in ("duplicate", "rename", "delete")])
        self.analysis.activated.connect(lambda: document.show_analysis(self.analysis.value))
        export = QPushButton("Export ▾")
        export.setProperty("role", "primary")
        export.setMenu(export_menu)
        classes = action_button(actions["classes"], "Names and colours…")
        content = column(
            column(
                self._name, self._summary, action_button(actions["settings"], "Import settings…")
            ),
            column(
                row(label("Analysis", "heading"), STRETCH, self.manage), self.analysis, spacing=2
            ),
            column(label("Method", "heading"), self.method, self._suits, spacing=6),
            column(label("Number of classes", "heading"), self.k, classes, spacing=6),
            self._form,
            STRETCH,
            margin=PAGE_MARGIN,
            spacing=10,
        )
        keep = row(action_button(actions["save"], "Save project"), export, spacing=6)
        keep.setContentsMargins(PAGE_MARGIN, 6, PAGE_MARGIN, 8)
        self.setLayout(
            column(panel(column((scroll_area(panel(content)), 1), keep, spacing=0), "side"))
        )
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 32))
        self.method.activated.connect(lambda: document.change_settings(method=self.method.value))
        self.k.activated.connect(lambda: document.change_settings(k=self.k.value))
        self.k_max.valueChanged.connect(self._limit_k)
        self.seed.valueChanged.connect(lambda seed: document.change_settings(seed=seed))
        self.variances.activated.connect(
            lambda: document.change_settings(variances=self.variances.value)
        )
        self.follow(lambda project: (project.data,), _summarise, self._show_summary)

    def refresh(self) -> None:
        super().refresh()
        project, settings = self.document.project, self.document.settings
        if project is None:
            return
        self.analysis.set_options((each.name, at) for at, each in enumerate(project.analyses))
        self.analysis.show_value(project.position)
        self.method.show_value(settings.method)
        self._suits.setText(METHODS[settings.method].description)
        ks = range(1, max(settings.k_max, settings.k or 0) + 1)
        self.k.set_options(
            [
                (f"Automatic ({project.current_analysis.automatic_k or '…'})", None),
                *((str(k), k) for k in ks),
            ]
        )
        self.k.show_value(settings.k)
        set_value_silently(self.k_max, settings.k_max)
        set_value_silently(self.seed, settings.seed)
        self.variances.show_value(settings.variances)
        has_variances = settings.method == LCA and not project.fit.item_sds.empty
        self._form.setRowVisible(self.variances, has_variances)

    def _limit_k(self, k_max: int) -> None:
        chosen = self.document.settings.k
        self.document.change_settings(k_max=k_max, k=chosen if chosen and chosen <= k_max else None)

    def _show_summary(self, summary: tuple[str, str] | None) -> None:
        name, figures = summary or ("", "")
        self._name.setText(" ".join(shorten(word, 24) for word in name.split()))
        self._name.setToolTip(tooltip(name))
        self._summary.setText(figures)


def _summarise(data: Dataset) -> tuple[str, str]:
    """Return the data's name, and their description with a phrase on each line."""
    return data.name, "\n".join(describe_data(data))

"""How far to trust the result: other rules for K, fit, and stability."""

from wgom_desktop.core.evidence.bootstrap import DEFAULT_REPLICATES
from wgom_desktop.figures.evidence import held_out_curve, scree_plot
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column, panel, row, split
from wgom_desktop.gui.widgets.controls import button, label, whole_number
from wgom_desktop.gui.widgets.fields import Field, Numbers, Words
from wgom_desktop.gui.widgets.table import Table
from wgom_desktop.project.project import Project
from wgom_desktop.summary import narrative
from wgom_desktop.summary.tables import classes_table

_CLASS_COLUMNS = {
    "size": ("Summed membership", "{:,.1f}"),
    "share": ("Share of membership", "{:.1%}"),
    "share_low": ("From", "{:.1%}"),
    "share_high": ("To", "{:.1%}"),
    "stability": ("Stability", "{:.2f}"),
    "main_class_of": ("Main class of", "{:,.0f}"),
}


class EvidenceView(View):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.use_suggestion = button("Use this K", self._use_suggestion, "link")
        self.scree = FigureCard(self.use_suggestion)
        self.held_out = FigureCard(button("Compute", document.hold_out, "link"))
        self.resamples = whole_number("Resamples", 5, 2000, DEFAULT_REPLICATES)
        self.text = label()
        self.table = Table(document.jobs, "Classes")
        start = button(
            "Measure stability", lambda: document.bootstrap(self.resamples.value()), "primary"
        )
        bar = row(
            (label("Fit and stability", "heading"), 1),
            label("Resamples", wrap=False),
            self.resamples,
            start,
        )
        stability = panel(column(bar, self.text, (self.table, 1), margin=10), "card")
        plots = split((self.scree, 1), (self.held_out, 1))
        self.setLayout(
            column(split((plots, 11), (stability, 10), vertical=True), margin=PAGE_MARGIN)
        )
        self.held_out.canvas.picked.connect(document.choose_k)
        self.follow(lambda p: (p.suggestion,), scree_plot, self.scree.show_figure)
        self.follow(lambda p: (p.held_out,), held_out_curve, self.held_out.show_figure)
        self.follow(lambda p: (p,), _stability, self._show_stability)

    def _use_suggestion(self) -> None:
        if suggestion := self.document.current.suggestion:
            self.document.request(k=suggestion.k)
        else:
            self.document.gather_evidence()

    def _show_stability(self, built: tuple[str, list[Field]] | None) -> None:
        text, fields = built or ("", [])
        self.text.setText(text)
        self.table.show_fields(fields)
        suggested = self.document.project and self.document.project.suggestion
        self.use_suggestion.setText("Use this K" if suggested else "Compute")


def _stability(project: Project) -> tuple[str, list[Field]]:
    table, found = classes_table(project), project.uncertainty
    fields: list[Field] = [Words("Class", project.styles.names, ordered=True)]
    for name in table.columns[1:]:
        title, form = _CLASS_COLUMNS[name.replace("_range", "")]
        fields.append(Numbers(title, table[name].to_numpy(float), form.format))
    how = "Resampling the subjects shows how firmly the classes stand."
    sentences = [narrative.explained(project), narrative.stability(found) if found else how]
    return " ".join(filter(None, sentences)), fields

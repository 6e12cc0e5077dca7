"""Progress and Cancel."""

from PySide6.QtWidgets import QProgressBar, QWidget

from wgom_desktop.gui.jobs import Jobs
from wgom_desktop.gui.widgets.boxes import row
from wgom_desktop.gui.widgets.controls import button, label

_FLICKER_SECONDS = 0.15  # work that ends sooner is not shown


class ProgressStrip(QWidget):
    """A strip with the running job's step, its progress and a Cancel button."""

    def __init__(self, jobs: Jobs, cancellable: bool = True) -> None:
        super().__init__()
        self._jobs = jobs
        self._step = label(role="muted", wrap=False)
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self._bar.setFixedWidth(160)
        self._bar.setAccessibleName("Progress")
        self.cancel = button("Cancel", jobs.cancel, "link")
        self.setLayout(row(self._step, self._bar, self.cancel))
        self.cancel.setVisible(cancellable)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        jobs.progressed.connect(self._follow)
        self.hide()

    def _follow(self) -> None:
        status = self._jobs.status(_FLICKER_SECONDS)
        self.setVisible(status is not None)
        self._step.setText(f"{status[1]}…" if status else "")
        self._bar.setValue(round(1000 * status[0]) if status else 0)

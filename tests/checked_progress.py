"""Makes every test check that each stage of a job stays within its part of the progress bar.

The program itself does not check that, since a bar that overshoots should not stop a user's work.
"""

import sys

from wgom_desktop.support import progress

ROUNDING = 1e-9


def check_all_stages():
    """Replace `portion` by one that checks its bounds, also in modules that are loaded already."""
    unchecked = progress.portion

    def portion(whole, start, end, subject=""):
        assert -ROUNDING <= start <= end <= 1 + ROUNDING, f"a stage from {start} to {end}"
        stage = unchecked(whole, start, end, subject)

        def report(fraction, step):
            assert -ROUNDING <= fraction <= 1 + ROUNDING, f"{step} reports {fraction}"
            stage(fraction, step)

        return report

    for name, module in list(sys.modules.items()):
        if name.startswith("wgom_desktop") and vars(module).get("portion") is unchecked:
            module.portion = portion

"""The report on a wide panel file says what is true of waves."""

import numpy as np
import pandas as pd

from tests.core.relations.simulated_waves import draw_answers, draw_classes
from wgom_desktop.cli import main


def test_the_report_on_a_panel(tmp_path):
    rng = np.random.default_rng(0)
    answers = draw_answers(rng, draw_classes(rng, 150, 2, 0.5))[:, :, 2:6].reshape(150, 8)
    frame = pd.DataFrame(answers, columns=[f"{wave}{item}" for wave in "ab" for item in range(4)])
    frame.insert(0, "id", rng.permutation(150) + 1000)
    frame.to_csv(tmp_path / "panel.csv", index=False)
    flags = [
        "--waves",
        "7=a0:a3",
        "--waves",
        "10=b0:b3",
        "--method",
        "lca",
        "--k",
        "2",
        "--k-max",
        "2",
        "--report",
    ]
    main(["analyse", str(tmp_path / "panel.csv"), "--out", str(tmp_path / "out"), *flags])
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Main class by “wave”" in report
    assert "Main class by “id”" not in report
    assert "Numbers of subject-waves." in report
    assert "Transition probabilities from wave “7” to “10”" in report
    assert "waves as independent." in report
    assert "were freed" not in report

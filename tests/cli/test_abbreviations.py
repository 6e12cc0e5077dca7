import argparse

import pytest

from tests.samples import survey
from wgom_desktop.cli import analyse, main, study
from wgom_desktop.cli.abbreviations import RELEASED_FLAGS, expand_abbreviations
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.support.progress import silent


def test_ex_still_means_exact(write, tmp_path):
    flags = ["--o", str(tmp_path / "out"), "--ex", "--pr", "--k-=2", "--see", "3"]
    assert main(["analyse", str(write(survey().to_csv())), *flags]) == 0
    settings = open_project(tmp_path / "out" / "analysis.wgom", silent).settings
    assert (settings.exact, settings.k_max, settings.seed) == (True, 2, 3)


@pytest.mark.parametrize(("command", "module"), [("analyse", analyse), ("study", study)])
def test_every_released_abbreviation_keeps_its_meaning(command, module):
    parser = argparse.ArgumentParser()
    module.register(lambda *_, **__: parser)
    today = set(parser._option_string_actions)
    for release in RELEASED_FLAGS[command]:
        flags = [f"--{name}" for name in release.split()]
        assert set(flags) <= today
        for flag in flags:
            for start in (flag[:n] for n in range(3, len(flag) + 1)):
                if start == flag or sum(each.startswith(start) for each in flags) == 1:
                    assert expand_abbreviations([command, start]) == [command, flag]
                    assert start == flag or start not in today, "a new flag takes an abbreviation"


def test_values_and_ambiguous_beginnings_are_left_alone():
    arguments = ["analyse", "--items=--ex", "--e", "--missing", "-9", "--", "--ex"]
    assert expand_abbreviations(arguments) == arguments

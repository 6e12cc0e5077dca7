"""The workbook, the original data with memberships, and the report."""

from tests.samples import opened
from tests.pages import Page
import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import wgom_desktop as wgom
from tests.full_project import AWKWARD, CLASS_NAMES
from tests.samples import dense, planted, project_of, survey
from wgom_desktop.exporting import workbook
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.original import joined_to_original
from wgom_desktop.exporting.report import report_html
from wgom_desktop.exporting.spss import write_spss
from wgom_desktop.exporting.svg import to_svg
from wgom_desktop.figures.items import heat_map
from wgom_desktop.figures.structure import structure_plot
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.project.input_data import InputData
from wgom_desktop.summary.portraits import portraits
from wgom_desktop.summary.tables import result_tables
from wgom_desktop.support.progress import silent


def test_portraits_use_the_answers_own_words(write):
    words = ["Never", "Rarely", "Sometimes", "Often", "Always"]
    project = opened(write(survey(j=4, k=2).map(lambda n: words[n - 1]).to_csv()))
    text = Page(portraits(project.data, project.fit, project.styles)).text
    assert re.search(r"Q1▲ higherAlways \([45][.\d]+\)Never \(", text)


@pytest.mark.parametrize(("n_items", "n_shown"), [(5, 5), (50_000, 60)])

import numpy as np

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.summary.narrative import describe_data


def test_subjects_who_gave_no_response_are_called_so(write):
    frame = survey().astype(float)
    frame.iloc[:2] = np.nan
    assert "2 subjects with no response" in describe_data(wgom.read(write(frame.to_csv())))

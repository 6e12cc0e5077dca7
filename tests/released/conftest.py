"""Invented data, and fits to them."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.released.common import ITEMS, PANEL, PANEL_ITEMS, N


@pytest.fixture(scope="session")
def frame():
    responses = np.random.default_rng(0).integers(1, 4, (N, len(ITEMS)))
    responses[: N // 2, :3] += 2
    responses[N // 2 :, 3:] += 2
    subjects = pd.Index([f"s{at}" for at in range(N)], name="id")
    return pd.DataFrame(responses, subjects, ITEMS).assign(
        gender=["f"] * (N // 2) + ["m"] * (N // 2), age=20 + np.arange(N) % 13
    )


@pytest.fixture(scope="session")
def survey(frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "survey.csv"
    frame.to_csv(path)
    return path


@pytest.fixture(scope="session")
def data(survey):
    return wgom.read(survey)


@pytest.fixture(scope="session")
def fit(data):
    return wgom.fit(data, 2)


@pytest.fixture(scope="session")
def first_wave():
    return wgom.read(PANEL, PANEL_ITEMS)


@pytest.fixture(scope="session")
def lca(first_wave):
    return wgom.fit(first_wave, 3, "lca")

"""Small made-up data that several tests share."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import wgom_desktop as wgom
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.project import Project
from wgom_desktop.project.settings import Settings
from wgom_desktop.storing.project_file import open_project, write_project
from wgom_desktop.support.atomic_files import write_files
from wgom_desktop.support.progress import silent


def planted(n=90, j=20, k=3, seed=0, noise=0.0, signed=False, concentration=0.5):
    """Responses, Pi and Theta. The first 3 K subjects are pure."""
    rng = np.random.default_rng(seed)
    pi = rng.dirichlet(np.full(k, concentration), n)
    pi[: 3 * k] = np.tile(np.eye(k), (3, 1))
    theta = rng.uniform(-2, 2, (j, k)) if signed else rng.uniform(1, 5, (j, k))
    return pi @ theta.T + noise * rng.standard_normal((n, j)), pi, theta


def survey(n=90, j=12, k=3, seed=0):
    """Whole ratings from 1 to 5, with IDs."""
    rng = np.random.default_rng(seed)
    pi = rng.dirichlet(np.full(k, 0.2), n)
    theta = 1.3 + 3.4 * (np.arange(j)[:, None] % k == np.arange(k))
    ratings = np.clip(np.round(pi @ theta.T + rng.normal(0, 0.4, (n, j))), 1, 5).astype(int)
    subjects = pd.Index([f"s{i}" for i in range(1, n + 1)], name="id")
    return pd.DataFrame(ratings, subjects, [f"Q{i}" for i in range(1, j + 1)])


def with_gaps(responses, share, seed=0):
    return np.where(np.random.default_rng(seed).random(responses.shape) < share, np.nan, responses)


def dense(responses):
    return wgom.Dataset.from_matrix(responses)


def sparsely(responses):
    rows, columns = np.nonzero(~np.isnan(responses))
    stored = sparse.coo_array((responses[rows, columns], (rows, columns)), responses.shape)
    return wgom.Dataset.from_matrix(stored)


def project_of(data, **settings):
    input_data = data if isinstance(data, InputData) else InputData(data)
    return Project.start(input_data, Settings(**settings), silent)


def aligned(estimate, truth):
    """The columns of `estimate` in the order of those of `truth`."""
    estimate = np.asarray(estimate)
    costs = np.nansum(np.abs(np.asarray(truth)[:, :, None] - estimate[:, None, :]), axis=0)
    return estimate[:, linear_sum_assignment(costs)[1]]


def reopened(project, folder):
    write_files({folder / "p.wgom": partial(write_project, project, progress=silent)})
    return open_project(folder / "p.wgom", silent)


def opened(path, **options):
    return project_of(InputData.read(path, ReadOptions(**options), silent), k=2)

"""Latent classes and graded memberships under the Weighted Grade of Membership model.

The names here are the public interface. Everything else in the package is private.
"""

from wgom_desktop.core.analysis import Analysis, analyse, fit
from wgom_desktop.core.result import Fit
from wgom_desktop.dataset import Dataset
from wgom_desktop.errors import InputError
from wgom_desktop.importing.reader import read

__version__ = "0.1.0"
__all__ = ["Analysis", "Dataset", "Fit", "InputError", "analyse", "fit", "read"]

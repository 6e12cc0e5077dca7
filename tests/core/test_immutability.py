"""Results are cached, and shared between threads and undo steps, so none may change in place."""

import dataclasses
import pkgutil
from importlib import import_module

import wgom_desktop.core
import wgom_desktop.data


def record_classes():
    for package in (wgom_desktop.core, wgom_desktop.data):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for each in vars(import_module(found.name)).values():
                is_record = isinstance(each, type) and dataclasses.is_dataclass(each)
                if is_record and each.__module__ == found.name:
                    yield each


def test_every_record_is_frozen():
    records = list(record_classes())
    assert len(records) > 30
    assert [each.__name__ for each in records if not each.__dataclass_params__.frozen] == []

"""The public files are read as before. `default_readings.py` says how to record a change."""

import pytest

from tests.released.default_readings import describe_reading, stored_readings

STORED_READINGS = stored_readings()


@pytest.mark.parametrize("file", STORED_READINGS)
def test_default_reading(real_data, file):
    found, stored = describe_reading(real_data / file), STORED_READINGS[file]
    changes = [
        f"{name} from {stored[name]} to {found[name]}"
        for name in stored
        if found[name] != stored[name]
    ]
    assert not changes, f"The reading of {file} changed: {', '.join(changes)}"

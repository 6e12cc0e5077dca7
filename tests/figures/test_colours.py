from itertools import combinations

import numpy as np
import pytest

from wgom_desktop.figures.parts.shading import contrast_ratio, readable_colour
from wgom_desktop.project.class_styles import CLASS_COLOURS

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    x, y, z = np.cbrt(TO_XYZ @ np.clip(VISIONS[vision] @ linear, 0, 1) / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
@pytest.mark.parametrize(("k", "least"), [(10, 20), (15, 14)])
def test_class_colours_are_far_apart(vision, k, least):
    seen = [cielab(colour, vision) for colour in CLASS_COLOURS[:k]]
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > least


@pytest.mark.parametrize("paper", ["#ffffff", "#21262e"])
def test_class_colours_show_and_their_names_can_be_read(paper):
    assert min(contrast_ratio(colour, paper) for colour in CLASS_COLOURS) > 1.65
    assert (
        min(contrast_ratio(readable_colour(c, paper), paper) for c in (*CLASS_COLOURS, paper)) >= 4
    )

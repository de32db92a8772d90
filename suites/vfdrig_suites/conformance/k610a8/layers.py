"""Thousands of bytes in one picture."""

import numpy as np

from vfdrig.dots import NOTHING
from vfdrig.protocol import VERTICAL_DATA, XOR, DisplayK610A8
from vfdrig_fixtures.checking import Glass
from vfdrig_suites.conformance.endurance import LEAST_BYTES
from vfdrig_suites.conformance.k610a8.drawing import some_data
from vfdrig_suites.k610a8 import columns


def assert_bytes_arrive(display: DisplayK610A8, glass: Glass, count: int = LEAST_BYTES) -> None:
    """They are laid over each other with the XOR pen, so that each of their bits counts in the picture."""
    rng, expected, (width, height) = np.random.default_rng(0), NOTHING, display.grid
    display.show(NOTHING)
    display.set_write_mode(VERTICAL_DATA | XOR)
    for band in range(-(-count // width)):
        top, data = 8 * band % height, some_data(rng, width)
        display.move_to(0, top)
        display.graphic_write(data)
        expected ^= columns(data, 0, top)
    glass.shows(expected, f"{count} bytes of graphics")

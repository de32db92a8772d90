"""Thousands of bytes on each bus and rate, and a module left running (32699 F1, section 5)."""

from typing import Any

import numpy as np
import pytest

from vfdrig.bench import Bench
from vfdrig.dots import NOTHING, Area
from vfdrig.protocol import Display7806A
from vfdrig.spec import Profile
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import for_each, needs_jumpers, verifies
from vfdrig_suites.conformance.endurance import LEAST_BYTES, LONG_RUN_S
from vfdrig_suites.conformance.images import image_length, image_picture, random_bytes
from vfdrig_suites.conformance.m7806a.drawing import reachable
from vfdrig_suites.conformance.m7806a.flashing import assert_flashes
from vfdrig_suites.conformance.m7806a.interfacing import assert_holds
from vfdrig_suites.conformance.m7806a.lcd_layout import Lcd, letters
from vfdrig_suites.conformance.m7806a.test_lcd_control import level
from vfdrig_suites.conformance.m7806a.test_uart import NO_LINK, ONE_LINK

_RATE_LINKS = {"no-link": NO_LINK, "link-1-2": ONE_LINK["1-2"], "link-3-4": ONE_LINK["3-4"]}
_LEAST_REPLIES = 320


def _buses_and_rates(profile: Profile) -> list[Any]:
    plain = [pytest.param(bus, "no-link", id=bus) for bus in profile.buses if bus not in ("uart", "rs232")]
    return plain + [
        pytest.param(bus, rate, marks=needs_jumpers(jumpers))
        for bus in profile.buses
        for rate, jumpers in _RATE_LINKS.items()
        if bus in ("uart", "rs232")
    ]


@for_each("bus,rate", _buses_and_rates)
@verifies("bus.endurance")
def test_no_byte_of_2000_is_lost(display: Display7806A, bus: str, glass: Glass, evidence: Evidence, rate: str) -> None:
    """Each is seen on the glass. Then text goes in and comes back, as fast as LCD mode takes it."""
    rng, area, sent = np.random.default_rng(list(f"{bus} {rate}".encode())), reachable(display), 0
    while sent < LEAST_BYTES:
        rows = -(-(LEAST_BYTES - sent) // -(-area.width // 8))
        if rows < area.height and rows - 1 not in display.reserved:
            area = Area.sized(0, 0, area.width, rows)
            display.show(NOTHING)
        data = random_bytes(rng, image_length(area, "horizontal-across"), display.reserved)
        display.image_bytes(area, "H", data)
        glass.shows(image_picture(area, "horizontal-across", data), f"image bytes {sent + 1} to {sent + len(data)}")
        sent += len(data)
    evidence.step(f"{sent} image bytes arrived")
    if bus in ("m68-8", "i80-8", "spi", "uart"):
        # Replies are slow on the UART, so there one rate counts them, and the others only show that they come.
        for done in range(0, _LEAST_REPLIES if rate == "no-link" else 32, 32):
            display.write_at(0, text := random_bytes(rng, 32, display.reserved))
            assert_holds(display, text, f"after {done} replies")


@verifies("unit.keeps-running", "lcd.cursor")
def test_after_75_s_everything_is_as_it_was_left(bench: Bench, display: Display7806A, glass: Glass, lcd: Lcd) -> None:
    """This outlasts a count of milliseconds in 16 bits."""
    rows, page = bytes([0x11, 0x0A, 0x04, 0x1B] * 2), [letters(lcd.columns - 4, 7 * line) for line in lcd.lines]
    display.define_udf(3, rows)
    lcd.write_page(display, page)
    display.set_luminance(1)
    before = level(glass, lcd.page(page), lcd)
    display.control(cursor=True)
    bench.wait(LONG_RUN_S)
    assert_flashes(glass, lcd, lcd.page(page), lcd.lines[-1], lcd.columns - 4, f"after {LONG_RUN_S:g} s")
    display.control(cursor=False)
    share = level(glass, lcd.page(page), lcd) / before
    assert abs(share - 1) < 1 / 6, f"after {LONG_RUN_S:g} s, the glass is {share:.0%} as bright"  # half a step
    display.write(b"\x03")
    display.shift_display(-1)  # this draws what DD RAM holds
    display.shift_display(+1)
    glass.shows(lcd.page(page) | lcd.udf(lcd.lines[-1], lcd.columns - 4, rows), "the text, and one more character")

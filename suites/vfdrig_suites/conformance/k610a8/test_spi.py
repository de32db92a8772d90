"""SPI (10733 Iss 2, Synchronous Serial Communication). The EEPROM is locked wherever bytes may be garbled."""

import contextlib
import math
from typing import cast

import pytest

from vfdrig.bench import Bench
from vfdrig.dots import NOTHING, Area, dot
from vfdrig.families.k610a8 import DriverK610A8, k610a8_tables
from vfdrig.harness.board import SERIAL
from vfdrig.harness.ftdi import Program
from vfdrig.harness.links import IDLE, SpiLink
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import over, verifies
from vfdrig_suites.k610a8 import assert_link_carries_every_bit, connect

pytestmark = over("spi")

BOX = Area(5, 6, 70, 20)
_SHORTEST_SET_PINS_S = 50e-9
STARTS_S = 0.5  # no time is given; the K610A4 takes 30 ms


def clock_bits(display: DisplayK610A8, bits: str, *, selected: bool) -> None:
    """Each is held across both edges of SCK. /SS is high afterwards."""
    program, link = Program(), cast(SpiLink, display.channel.link)
    repeats = math.ceil(0.5 / link.settings.hertz / _SHORTEST_SET_PINS_S)  # a delay would clock SCK
    for bit in bits:
        levels = (0 if selected else IDLE.levels) | SERIAL["SIN"] * int(bit)
        for clock in (0, SERIAL["SCK"], 0):
            for _ in range(repeats):
                program.set_low(levels | clock, IDLE.outputs | SERIAL["SCK"])
    link.chip.run(program.set_low(*IDLE).delay(1e6))


def assert_ss_frames_each_byte(driver: DriverK610A8, glass: Glass) -> None:
    """Stray bits count for nothing. Only one byte follows them, which is too little to write the EEPROM by mistake."""
    for bits, selected in (("1", True), ("1111111", True), ("101", False)):
        display = driver.restart()
        display.move_to(20, 5)
        clock_bits(display, bits, selected=selected)
        display.set_pixel()
        glass.shows(dot(20, 5), f"a pixel after {len(bits)} stray clocks with /SS {'low' if selected else 'high'}")


@pytest.mark.parametrize(
    ("edge", "bit_order"), [("rising", "lsb"), ("falling", "lsb"), ("falling", "msb"), ("rising", "msb")]
)
@verifies("k610.spi.edge", "k610.spi.bit-order", "k610.spi.synchronise")
def test_it_takes_bits_at_the_chosen_edge_in_the_chosen_order(
    bench: Bench, bus: str, driver: DriverK610A8, glass: Glass, edge: str, bit_order: str
) -> None:
    """One has the buffer on, so that 1BH 49H is sent under two of the others, and must leave them as they are."""
    mode = "buffer" if (edge, bit_order) == ("falling", "lsb") else "direct"
    display = connect(bench, bus, edge=edge, bit_order=bit_order, mode=mode, one_edge=True)
    assert_link_carries_every_bit(display)
    display.show(NOTHING)
    display.fill(BOX)
    glass.shows(BOX)
    assert_ss_frames_each_byte(driver, glass)


@verifies("k610.spi.select")
def test_it_ignores_the_clock_while_ss_is_high(bench: Bench, bus: str, glass: Glass) -> None:
    display = connect(bench, bus, locked=True)
    set_pixel = f"{0x16:08b}"[:: 1 if k610a8_tables(bench.config).unit.bit_order == "msb" else -1]
    for x, selected in ((10, False), (20, True)):
        display.move_to(x, 5)
        clock_bits(display, set_pixel, selected=selected)
    glass.shows(dot(20, 5), "a pixel sent with /SS high at x = 10, and with /SS low at x = 20")


@verifies("k610.spi.synchronise")
def test_raising_ss_drops_a_partial_byte(bench: Bench, bus: str, glass: Glass) -> None:
    display = connect(bench, bus, locked=True)
    for bits in ("1", "1111111"):
        clock_bits(display, bits, selected=True)
        display.invert(Area(0, 0, 10 * len(bits), 9))
    glass.shows(Area(11, 0, 70, 9))


@verifies("k610.spi.tied-low")
def test_ss_may_stay_low(bench: Bench, bus: str, glass: Glass) -> None:
    display = connect(bench, bus, framed=False, locked=True)
    bench.power.off()  # so that it starts with /SS low, and never sees an edge
    bench.power.on()
    bench.wait(STARTS_S)
    assert_link_carries_every_bit(display)
    display.show(NOTHING)
    display.fill(BOX)
    glass.shows(BOX)


@verifies("k610.spi.edge")
def test_how_fast_a_clock_it_takes(bench: Bench, bus: str, driver: DriverK610A8, evidence: Evidence) -> None:
    """No rate is given, so the other checks use a slow one."""
    assert_link_carries_every_bit(connect(bench, bus, locked=True))
    for kilohertz in (1000, 500, 250):
        with driver.traffic.aside(), contextlib.suppress(AssertionError):  # no rule holds at a rate that is too fast
            assert_link_carries_every_bit(driver.restart(hertz=1e3 * kilohertz))
            evidence.observe("spi-clock", f"{kilohertz} kHz")
            return
    evidence.observe("spi-clock", "none of them")

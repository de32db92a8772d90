"""Thousands of bytes on each bus, and a module left running (10733 Iss 2). test_uart.py does so for each rate."""

from collections.abc import Sequence

from vfdrig.bench import Bench
from vfdrig.dots import Area
from vfdrig.protocol import BACKWARDS, CURSOR_FLASHES, CURSOR_ON, MOVE_VERTICALLY, VERTICAL_DATA, XOR, DisplayK610A8
from vfdrig.vision.calibration import Snapshot
from vfdrig_fixtures.checking import Glass
from vfdrig_fixtures.marks import over, verifies
from vfdrig_suites.conformance.endurance import LONG_RUN_S
from vfdrig_suites.conformance.k610a8.drawing import LONGEST_FLASH_S
from vfdrig_suites.conformance.k610a8.effects import LEFT, set_up
from vfdrig_suites.conformance.k610a8.layers import assert_bytes_arrive
from vfdrig_suites.conformance.k610a8.watching import every_for
from vfdrig_suites.k610a8 import REQUEST_SUM, assert_byte

_STILL, _SCROLLED, _FLASHED, _CURSOR = (Area(36 * place + 2, 5, 36 * place + 30, 30) for place in range(4))
_LEAST_REPLIES = 320


@over("spi", "i2c", "parallel")
@verifies("k610.bus.endurance")
def test_no_byte_of_2000_is_lost(display: DisplayK610A8, glass: Glass) -> None:
    assert_bytes_arrive(display, glass)


@over("spi", "uart", "i2c")
@verifies("k610.checksum.sum", "k610.checksum.cleared")
def test_hundreds_of_replies_are_each_right(display: DisplayK610A8) -> None:
    display.checksum()
    for done in range(_LEAST_REPLIES):
        character = 0x61 + done % 0x9F
        display.write(bytes([character]))
        assert_byte(display.checksum(), character + REQUEST_SUM, f"the checksum after {done} replies")


@verifies("k610.checksum.sum")
def test_the_checksum_is_the_low_byte_of_a_sum_past_16_bits(talker: DisplayK610A8) -> None:
    data = bytes([0xF7] * 135)
    talker.checksum()
    for _ in range(2):
        talker.graphic_write(data)
    expected = 2 * (0x18 + len(data) + sum(data)) + REQUEST_SUM
    assert_byte(talker.checksum(), expected, f"the checksum of bytes that add up to {expected}")


@verifies("k610.unit.keeps-running")
def test_after_75_s_everything_goes_on_as_it_was_left(bench: Bench, talker: DisplayK610A8, glass: Glass) -> None:
    """This outlasts a count of milliseconds in 16 bits, and a count of flashes or of scrolls in 8."""
    talker.fill(_STILL)
    set_up(talker, 1, _SCROLLED)
    talker.set_scroll_speed(8)
    talker.scroll(LEFT.code, 0, "HE1")
    set_up(talker, 2, _FLASHED)
    talker.set_flash_speed(3, 4)
    talker.flash(0xFF)
    talker.move_to(_CURSOR.left + 5, 20)
    talker.set_write_mode(CURSOR_ON | CURSOR_FLASHES | VERTICAL_DATA | MOVE_VERTICALLY | BACKWARDS | XOR)
    talker.checksum()
    talker.command(0x1D)
    bench.wait(LONG_RUN_S)
    moving = {"the endless scroll": _SCROLLED, "the endless flash": _FLASHED, "the flashing underscore": _CURSOR}

    def stopped(film: Sequence[Snapshot]) -> list[str]:
        return [name for name, area in moving.items() if len({area.cut(frame.dots).tobytes() for frame in film}) < 2]

    film = glass.viewer.film(2 * LONGEST_FLASH_S, every=every_for(glass, 0.1), until=lambda film: not stopped(film))
    assert not stopped(film), f"after {LONG_RUN_S:g} s, {' and '.join(stopped(film))} stopped"
    assert _STILL.cut(film[-1].dots).all(), f"after {LONG_RUN_S:g} s, a block has changed"
    assert_byte(talker.checksum(), 0x1D + REQUEST_SUM, f"the checksum after {LONG_RUN_S:g} s")

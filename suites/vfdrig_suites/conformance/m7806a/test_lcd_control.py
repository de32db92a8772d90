"""Display on and off, the flashing cursor and luminance (32699 F1, 6.1.8, 6.1.13, 6.1.14)."""

import numpy as np
import pytest

from vfdrig.bench import Bench
from vfdrig.dots import NOTHING, Area, Picture
from vfdrig.protocol import LINE_ADDRESSES, Display7806A
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import every_bus, for_each, verifies
from vfdrig_suites.brightness import assert_share
from vfdrig_suites.conformance.m7806a.drawing import describe
from vfdrig_suites.conformance.m7806a.flashing import EVERY_NTH_FRAME, assert_flashes, assert_still, assert_stops
from vfdrig_suites.conformance.m7806a.lcd_layout import (
    BLOCK,
    Lcd,
    Restart,
    define_block,
)

SETTLE_S = 0.02


@every_bus
@verifies("lcd.display-on-off")
def test_off_hides_the_text_and_on_brings_it_back(display: Display7806A, glass: Glass, lcd: Lcd) -> None:
    display.write("BEFORE")
    display.control(on=False)
    display.write(" WHILE")
    glass.shows(NOTHING, "the glass after 08H")
    display.control(on=True)
    display.write("+")
    glass.shows(lcd.text(0, 0, "BEFORE WHILE+"), "the glass after 0CH")


@pytest.mark.parametrize("opcode", range(0x08, 0x0C), ids="{:02X}".format)
@verifies("lcd.display-on-off")
def test_without_bit_2_it_is_dark_and_in_standby(
    bench: Bench, display: Display7806A, glass: Glass, lcd: Lcd, evidence: Evidence, opcode: int
) -> None:
    display.write("TEXT")
    display.command(opcode)
    bench.wait(SETTLE_S)
    standby = evidence.limits.by_name["current:standby"]
    evidence.measure_until_decided(f"current:standby:{opcode:02X}", bench.power.current, standby, spread=10)
    if opcode & 0x01:  # the cursor's bit
        assert_still(glass, lcd, NOTHING, f"after {opcode:02X}H")
    else:
        glass.shows(NOTHING, f"the glass after {opcode:02X}H")


@every_bus
@verifies("lcd.cursor")
def test_0d_flashes_a_block_at_the_cursor_and_0c_stops_it(
    bench: Bench, bus: str, display: Display7806A, glass: Glass, lcd: Lcd
) -> None:
    display.write_at(0x41, "AB")
    display.control(cursor=True)
    display.write("C")
    assert_flashes(glass, lcd, lcd.text(1, 1, "ABC"), 1, 4, "after 0DH")
    if bus == bench.driver.default_bus:
        display.control(cursor=False)
        assert_still(glass, lcd, lcd.text(1, 1, "ABC"), "after 0CH")
    else:
        assert_stops(glass, lcd, lambda: display.control(cursor=False), lcd.text(1, 1, "ABC"), "after 0CH")


@verifies("lcd.cursor", "lcd.display-on-off")
def test_bit_1_changes_neither(display: Display7806A, glass: Glass, lcd: Lcd, evidence: Evidence) -> None:
    text = lcd.text(0, 0, "AB")
    display.write("AB")
    display.control(on=False)
    display.command(0x0E)
    seen, cell = glass.picture(), lcd.surroundings(0, 2)
    underline = seen & Area(cell.left, lcd.cells[0][2].top + 6, cell.right, cell.bottom + 1) - text
    assert_still(glass, lcd, text | underline, "after 0EH")
    evidence.observe("control-bit-1", "an underline" if underline.on(lcd.grid).any() else "nothing")
    display.control(on=False)
    display.command(0x0F)
    assert_flashes(glass, lcd, text, 0, 2, "after 0FH")


@verifies("lcd.cursor")
def test_the_cursor_follows_addresses_and_shifts(display: Display7806A, glass: Glass, lcd: Lcd) -> None:
    last_line, last_column = lcd.lines[-1], lcd.columns - 1
    display.control(cursor=True)
    assert_flashes(glass, lcd, NOTHING, 0, 0, "at address 0")
    display.write_at(5, "AB")
    display.shift_cursor(-1)
    assert_flashes(glass, lcd, lcd.text(0, 5, "AB"), 0, 6, "over a character")
    display.entry_mode(increment=False, shift=True)  # which counts only for data
    display.set_dd_address(LINE_ADDRESSES[last_line] + last_column)
    assert_flashes(glass, lcd, lcd.text(0, 5, "AB"), last_line, last_column, "at the last address")
    display.shift_cursor(-1)
    display.shift_display(-3)
    assert_flashes(glass, lcd, lcd.text(0, 2, "AB"), last_line, last_column - 4, "after 10H and three of 18H")


@for_each(
    "address", lambda profile: [profile.lcd.columns] if profile.lcd and len(profile.lcd.line_addresses) == 2 else []
)
@verifies("lcd.cursor")
def test_a_cursor_past_the_line_is_not_shown(
    display: Display7806A, glass: Glass, lcd: Lcd, evidence: Evidence, address: int
) -> None:
    """No line has this address, so no datasheet says where its cursor is. The text must stand."""
    display.write("AB")
    display.control(cursor=True)
    display.set_dd_address(address)
    text = lcd.text(0, 0, "AB")
    film = glass.viewer.film(lcd.flashes_within_s, every=EVERY_NTH_FRAME)
    is_shown = any((frame.dots & ~text.on(lcd.grid)).any() for frame in film[1:])
    evidence.observe("cursor-past-the-line", "shown" if is_shown else "not shown")
    display.control(cursor=False)
    glass.shows(text, f"the text after a move to {address:02X}H")


@every_bus
@verifies("luminance.steps", "luminance.byte")
def test_the_byte_after_a_function_set_is_the_luminance(display: Display7806A, glass: Glass, lcd: Lcd) -> None:
    shares = display.profile.luminance_steps
    tolerance = 0.4 * float(np.abs(np.diff(shares)).min())  # so that no step passes for its neighbour
    blocks = BLOCK * (lcd.columns // 2)
    define_block(display)
    display.write_at(0, blocks)
    full = glass.level(lit := lcd.text(0, 0, blocks))
    assert full.value > 0, "the blocks are dark"
    for step in reversed(range(len(shares))):
        display.set_luminance(step)
        display.write(str(step))
        limits = (shares[step] - tolerance, shares[step] + tolerance)
        assert_share(glass, lit, full, limits, f"luminance {step:02X}H, which should give {shares[step]:.0%},")
    glass.shows(lcd.text(0, 0, blocks + b"3210"), "the characters written after each luminance byte")


@verifies("luminance.byte")
def test_function_sets_as_lcd_hosts_send_them(restart: Restart, glass: Glass, lcd: Lcd, evidence: Evidence) -> None:
    """Hosts written for LCDs send 28H or 38H, and no luminance. The datasheets say nothing of either."""
    display = restart()
    function_set = 0x20 if display.bus.bits == 4 else 0x30
    display.command(function_set)
    display.write_at(3, "AB")
    guesses = {"the next command is obeyed": lcd.text(0, 3, "AB"), "the next command is lost": lcd.text(0, 0, "AB")}
    evidence.observe("function-set-without-luminance", describe(glass, guesses))

    display = restart()
    display.command(function_set | 0x08, 0x00)
    display.write("AB")
    guesses = {"takes a luminance byte": lcd.text(0, 0, "AB"), "takes no byte": lcd.text(0, 1, "AB")}
    evidence.observe("function-set-other-codes", describe(glass, guesses))


def level(glass: Glass, lit: Picture, lcd: Lcd) -> float:
    brightness = float(np.median(glass.viewer.look().brightness[lit.on(lcd.grid)]))
    assert brightness > 0, "the blocks are dark"
    return brightness

"""Macros and the EEPROM lock (10733 Iss 2, Macros, EEPROM Protection)."""

import functools
import operator
from collections.abc import Iterable

import pytest

from vfdrig.bench import Bench
from vfdrig.dots import NOTHING, Area, Picture, dot
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig.protocol import ESCAPE, DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import tries, verifies
from vfdrig_suites.k610a8 import REQUEST_SUM, assert_byte, columns, connect, driver_of, replying_bus

ICON = bytes.fromhex("1C 5C 48 3E 1D 1D 14 36")
_FILLING = (252, 220, 8)  # 480 bytes. Drivers for the K612A8 say 472, perhaps since each macro's length takes one


def mark(number: int) -> Area:
    return Area.sized(10 * number + 1, 2 + number, 6, 9)


def marks(numbers: Iterable[int]) -> Picture:
    return functools.reduce(operator.or_, map(mark, numbers), NOTHING)


def inverting(area: Area) -> bytes:
    """Run twice, it would leave nothing."""
    return bytes([0x13, area.left, area.top, area.right, area.bottom])


def define_marks(display: DisplayK610A8, numbers: Iterable[int]) -> None:
    for number in numbers:
        display.define_macro(number, inverting(mark(number)))


def run_all(display: DisplayK610A8) -> None:
    for number in range(1, 8):
        display.run_macro(number)


@pytest.fixture
def kept(bench: Bench, bus: str) -> DisplayK610A8:
    """The module with whichever macros the check before left, to spare its EEPROM."""
    return connect(bench, bus, keep_macros=True)


def _with_marks(bench: Bench, display: DisplayK610A8, numbers: Iterable[int]) -> None:
    """On a clear glass. Only what is not there yet is stored."""
    stored = driver_of(bench).socket.ledger.macros
    define_marks(display, [number for number in numbers if stored.get(number) != inverting(mark(number))])
    display.show(NOTHING)


@tries(macro=range(1, 8))
@verifies("k610.macro.define", "k610.macro.run")
def test_01h_to_07h_each_run_their_own_macro(display: DisplayK610A8, glass: Glass) -> None:
    define_marks(display, range(1, 8))
    glass.shows(NOTHING, "the glass after macros are only defined")
    for number in range(1, 8):
        display.run_macro(number)
        glass.shows(marks(range(1, number + 1)), f"macro {number}")
    display.send_bytes(b"`03")
    glass.shows(marks(range(1, 8)) - mark(3), "macro 3 again, called in hex")


@tries(macro=range(1, 8))
@verifies("k610.macro.kept")
def test_macros_survive_19h_and_a_power_cycle(
    bench: Bench, kept: DisplayK610A8, driver: DriverK610A8, glass: Glass
) -> None:
    _with_marks(bench, kept, range(1, 8))
    kept.reset()
    (display := driver.restart(power_cycle=True)).show(NOTHING)
    run_all(display)
    glass.shows(marks(range(1, 8)))


@verifies("k610.macro.define")
def test_defining_a_macro_again_replaces_it_alone(bench: Bench, kept: DisplayK610A8, glass: Glass) -> None:
    _with_marks(bench, kept, range(1, 8))
    kept.define_macro(2, inverting(mark(9)) + inverting(mark(10)))
    run_all(kept)
    glass.shows(marks((1, 3, 4, 5, 6, 7, 9, 10)))


@verifies("k610.macro.run")
def test_a_macro_draws_at_the_cursor_as_often_as_it_is_run(kept: DisplayK610A8, glass: Glass) -> None:
    kept.define_macro(2, bytes([0x1A, 0x80, 0x18, 8, *ICON]))
    kept.show(NOTHING)
    kept.move_to(15, 9)
    kept.run_macro(2)
    kept.run_macro(2)
    glass.shows(columns(ICON * 2, 15, 9))


@verifies("k610.macro.power-up")
def test_macro_0_runs_at_power_up_only(bench: Bench, kept: DisplayK610A8, driver: DriverK610A8, glass: Glass) -> None:
    _with_marks(bench, kept, (0, 1))
    kept.command(0x00)
    glass.shows(NOTHING, "the glass after 00H")
    display = driver.restart(power_cycle=True)
    glass.shows(mark(0), "the glass after power-up")
    display.reset()
    glass.shows(NOTHING, "the glass after 19H")


@verifies("k610.macro.power-up")
def test_res_may_count_as_power_up(
    bench: Bench, kept: DisplayK610A8, driver: DriverK610A8, glass: Glass, evidence: Evidence
) -> None:
    bench.harness.require_res()
    _with_marks(bench, kept, (0, 1))
    kept.fill(mark(5))
    driver.restart()
    evidence.observe("macro 0 after /RES", glass.shows_one_of({"runs": mark(0), "does not run": NOTHING}))


@verifies("k610.lock.macros", "k610.lock.kept")
def test_a_locked_eeprom_keeps_its_macros(
    bench: Bench, bus: str, kept: DisplayK610A8, driver: DriverK610A8, glass: Glass
) -> None:
    _with_marks(bench, kept, [0, 4])
    display = connect(bench, bus, locked=True, keep_macros=True)
    for when in ("while locked", "while locked, after a power cycle"):
        with driver.eeprom.trying_the_lock():
            display.command(ESCAPE, 0x4D, ESCAPE, 4, 5, *inverting(mark(2)))
            display.show(NOTHING)
            display.run_macro(4)
            glass.shows(mark(4), f"macros erased and defined {when}")
        display = driver.restart(power_cycle=True)
        glass.shows(mark(0), "macro 0 at power-up, while locked")


@verifies("k610.lock.settings")
def test_a_locked_eeprom_keeps_its_settings(bench: Bench, driver: DriverK610A8) -> None:
    talker = connect(bench, replying_bus(bench), port=0xFF, locked=True, keep_macros=True)
    with driver.eeprom.trying_the_lock():
        comms = driver.eeprom.comms_for(mode="buffer")  # a module with a broken lock can still be reached
        talker.command(ESCAPE, 0x49, comms, ESCAPE, 0x44, 0x0F, ESCAPE, 0x4B)
        talker = driver.restart(power_cycle=True)
        assert_byte(talker.checksum(), REQUEST_SUM, "the first byte of the checksum reply, with the buffer still off,")
        assert_byte(talker.read_port(), 0xFF, "the port, whose lines should all still be pulled-up inputs,")


@verifies("k610.lock.unlock")
def test_1bh_55h_unlocks_it(bench: Bench, bus: str, glass: Glass) -> None:
    display = connect(bench, bus, locked=True, keep_macros=True)
    display.set_lock(False)
    display.define_macro(3, inverting(mark(11)))
    display.show(NOTHING)
    display.run_macro(3)
    glass.shows(mark(11))


@tries(macro=range(8))
@verifies("k610.macro.erase")
def test_1bh_4dh_erases_every_macro(kept: DisplayK610A8, driver: DriverK610A8, glass: Glass) -> None:
    define_marks(kept, sorted(set(range(8)) - driver.socket.ledger.macros.keys()))
    kept.show(NOTHING)
    kept.erase_macros()
    run_all(kept)
    glass.shows(NOTHING, "erased macros")
    display = driver.restart(power_cycle=True)
    define_marks(display, [4])
    run_all(display)
    glass.shows(mark(4), "after power-up, with macro 4 defined anew")


@verifies("k610.macro.capacity")
def test_macros_hold_480_bytes_and_no_more(kept: DisplayK610A8, glass: Glass, evidence: Evidence) -> None:
    """The room is free as soon as it is erased. More is never sent, since nothing says what that would do."""
    display, pictures = kept, []
    display.erase_macros()
    for number, size in enumerate(_FILLING, 1):
        places = [(x, 10 * number + x % 7) for x in range(size // 4)]
        display.define_macro(number, bytes(value for x, y in places for value in (0x10, x, y, 0x16)))
        pictures.append(functools.reduce(operator.or_, (dot(x, y) for x, y in places), NOTHING))
    display.show(NOTHING)
    for number in range(1, len(_FILLING) + 1):
        display.run_macro(number)
    sure, last, seen = pictures[0] | pictures[1], pictures[2], glass.picture()
    glass.shows(sure | seen & last, "two macros of 472 bytes together")
    whole = not (last - seen).on(display.grid).any()
    evidence.observe("macro-space", "480" if whole else "at least 472, and less than 480")

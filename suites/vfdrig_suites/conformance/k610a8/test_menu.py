"""The set-up button (10733 Iss 2, Setup).

The menu's pictures are lost, so only the labels that the text quotes are read. The presses
 come from the bench file's [menu] table, and each
choice is confirmed by talking to the module.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vfdrig.bench import Bench
from vfdrig.dots import Area, Picture
from vfdrig.errors import Lack, LackingError
from vfdrig.families.k610a8 import BAUD_CODES, DriverK610A8, k610a8_tables
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import over, tries, verifies
from vfdrig_suites.conformance.k610a8.lettering import MINI, SMALL, Lettering, lettered
from vfdrig_suites.k610a8 import assert_link_carries_every_bit, connect

BOX, OTHER_BOX = Area(4, 4, 30, 20), Area(50, 9, 70, 30)
SELECTS_AFTER_S, TOLERANCE = 2.0, 0.2
_MODES = {"spi": ("buffer", "packet", "direct"), "uart": ("packet", "buffer"), "i2c": ("packet",)}
_LABELS = {"bit_order": {"msb": "D7-D0", "lsb": "D0-D7"}, "edge": {"rising": "RISE", "falling": "FALL"}}


@verifies("k610.menu.pointer", "k610.menu.timeout")
def test_presses_move_the_pointer_and_2_s_select(
    bench: Bench, display: DisplayK610A8, driver: DriverK610A8, glass: Glass
) -> None:
    if bench.config.jumpers != "relay":
        raise LackingError(Lack.FIXTURE, "timing the menu needs the fixture to press the button")
    driver.socket.require_button("time the menu")
    shown = glass.read()
    for press in range(1, k610a8_tables(bench.config).menu.spi[0] + 1):  # up to COMMS, which only opens another page
        bench.wait(SELECTS_AFTER_S / 2 * (press > 1))  # each press starts the 2 s again
        driver.socket.tap()
        released_s = bench.clock.now()
        before, shown = shown, glass.read()
        assert shown.any(), f"the glass is dark after press {press}"
        assert not np.array_equal(shown, before), f"press {press} changes nothing on the glass"
    pages = []
    for share in (1 - TOLERANCE, 1 + TOLERANCE):
        bench.wait(released_s + share * SELECTS_AFTER_S - bench.clock.now() - 0.15 * (share < 1))
        pages.append(glass.read())
    driver.restart()  # before the next page selects anything
    assert np.array_equal(pages[0], shown), "the menu moved on within 1.6 s of the last press"
    assert not np.array_equal(pages[1], shown), "the menu had not moved on 2.4 s after the last press"


@over("spi", "uart", "i2c")
@verifies("k610.menu.mode")
def test_it_sets_the_buffer_and_packet_mode(display: DisplayK610A8, driver: DriverK610A8, bus: str) -> None:
    """Each visit takes 15 s, so the buses share the ways from one mode to another."""
    for mode in _MODES[bus]:
        driver.eeprom.choose(bus, mode=mode)
        driver.restart(power_cycle=True).checksum()  # raises unless framed and marked as this mode has it


@over("uart")
@tries(baud=BAUD_CODES)
@verifies("k610.menu.line")
def test_it_sets_rate_and_parity(bench: Bench, driver: DriverK610A8, bus: str) -> None:
    connect(bench, bus, mode="buffer")  # which each choice must leave on
    parities = {0: {"parity": "even"}, 4: {"parity": "none"}}
    for step, baud in enumerate(sorted(BAUD_CODES, key=lambda baud: baud == driver.eeprom.home.baud)):
        driver.eeprom.choose(bus, baud=baud, **parities.get(step, {}))  # raises unless it then answers at these
    assert_link_carries_every_bit(driver.restart(power_cycle=True))


@verifies("k610.menu.lock", "k610.lock.settings")
def test_it_locks_and_unlocks_the_eeprom(display: DisplayK610A8, driver: DriverK610A8, glass: Glass) -> None:
    """It is the same lock as that of 1BH 4CH and 1BH 55H, so each route undoes the other."""
    eeprom = driver.eeprom
    driver.socket.require_button("work the menu's EEPROM lock")

    def assert_defines(area: Area, expected: Picture, when: str) -> None:
        display = driver.restart()
        display.define_macro(1, bytes([0x11, area.left, area.top, area.right, area.bottom]))
        display.run_macro(1)
        glass.shows(expected, f"a macro defined after {when}")

    display.set_lock(True)
    if eeprom.now.interface != "parallel":  # which could not show its settings
        eeprom.choose_under_the_lock(mode="buffer")
    eeprom.lock_by_menu(False)
    assert_defines(BOX, BOX, "1BH 4CH and the menu's UNLOCK")
    eeprom.lock_by_menu(True)
    assert_defines(OTHER_BOX, BOX, "the menu's LOCK")
    driver.restart().set_lock(False)
    assert_defines(OTHER_BOX, OTHER_BOX, "the menu's LOCK and 1BH 55H")


def _labels_shown(bench: Bench, driver: DriverK610A8, lettering: Lettering) -> dict[str, str]:
    """The settings that the menu's SPI page names in one of the small fonts, plain or inverted."""
    faces = [lettering.typeface(font, "D07-RISEFAL") for font in (MINI, SMALL)]
    driver.eeprom.open_page("spi")
    page = lettering.glass.read()
    driver.restart()  # before the page selects anything

    def is_shown(label: str) -> bool:
        texts = [lettered(face, label, proportional=narrow).dots[:, :-1] for face in faces for narrow in (False, True)]
        return any(
            (sliding_window_view(dots, text.shape) == text).all(axis=(2, 3)).any()
            for text in texts
            for dots in (page, ~page)
        )

    shown = {name: [value for value, label in labels.items() if is_shown(label)] for name, labels in _LABELS.items()}
    return {name: values[0] for name, values in shown.items() if len(values) == 1}


@over("spi")
@verifies("k610.menu.clocking")
def test_spi_clocks_as_the_unit_is_set_to(
    bench: Bench, driver: DriverK610A8, lettering: Lettering, evidence: Evidence
) -> None:
    """The menu only steps from one value to the next, so the other checks would pass with the two values swapped."""
    eeprom = driver.eeprom
    relay = bench.config.jumpers == "relay" and driver.socket.has_button
    shown = _labels_shown(bench, driver, lettering) if relay else {}
    evidence.observe("menu-labels", "read" if len(shown) == len(_LABELS) else "not read")
    found = eeprom.found_as if eeprom.found_as and eeprom.found_as.interface == "spi" else eeprom.home
    for name, labels in _LABELS.items():
        works, arrived = getattr(eeprom.now, name), getattr(found, name)
        if name in shown:
            assert shown[name] == works, f"the menu says {labels[shown[name]]}, and SPI works as with {labels[works]}"
        else:
            assert arrived == works, (
                f"the bench file says that the unit is set to {labels[works]}, and it came working as with "
                f"{labels[arrived]}: its firmware mistakes the setting, or a killed run left it so. Look at its menu"
            )

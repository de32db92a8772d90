"""What the K610A8's checks share."""

from typing import Any, cast

import numpy as np

from vfdrig.bench import Bench
from vfdrig.dots import Bitmap
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig.protocol import VERTICAL_DATA, DisplayK610A8

# Whatever the unit came with, conformance starts from these. In direct mode MB says when a command is done.
PLAIN: dict[str, Any] = {"mode": "direct", "auto_send": False, "locked": False}
REQUEST_SUM = 0x1B + 0x43  # the checksum counts its own request
WALKING_BITS = bytes(pattern for bit in range(8) for pattern in (1 << bit, 0xFF ^ 1 << bit))
_SHORT_MACRO_BYTES = 10  # each lengthens every reset by up to 9 ms


def driver_of(bench: Bench) -> DriverK610A8:
    return cast(DriverK610A8, bench.driver)


def connect(bench: Bench, bus: str, **options: Any) -> DisplayK610A8:
    """Just reset, and with the plain settings but for `options`. This may write the EEPROM.

    A short macro stays, which spares the EEPROM and lets a later story show that all the other stores have kept it.
    """
    macros = driver_of(bench).socket.ledger.macros
    is_short = 0 not in macros and 0 < sum(map(len, macros.values())) <= _SHORT_MACRO_BYTES
    options.setdefault("keep_macros", is_short)
    return driver_of(bench).connect(bus, **PLAIN | options)


def store_macro(bench: Bench, display: DisplayK610A8, number: int, data: bytes) -> None:
    """Define a macro, and return when it is stored. With the buffer on, MB need not show that."""
    display.define_macro(number, data)
    if display.channel.mode != "direct":
        bench.wait((2 + len(data)) * bench.profile.figure("busy:macro-byte") / 1e6)


def replying_bus(bench: Bench) -> str:
    """The unit's own bus, unless that is the parallel port, which cannot answer."""
    return "spi" if bench.driver.default_bus == "parallel" else bench.driver.default_bus


def columns(data: bytes, left: int = 0, top: int = 0) -> Bitmap:
    """Bytes as vertical graphic data, with the top bit on top."""
    return Bitmap(np.unpackbits(np.frombuffer(data, dtype=np.uint8)[None], axis=0).astype(bool), left, top)


def start_columns(display: DisplayK610A8, left: int = 0, top: int = 0) -> None:
    """Graphic data will now be drawn as `columns` has it."""
    display.set_write_mode(VERTICAL_DATA)
    display.move_to(left, top)


def assert_byte(seen: int, expected: int, what: str) -> None:
    if seen != expected & 0xFF:
        raise AssertionError(f"{what} is {seen:02X}H, not {expected & 0xFF:02X}H")


def assert_bytes(seen: bytes, expected: bytes, what: str) -> None:
    if seen != expected:
        seen_text, expected_text = (data.hex(" ").upper() or "nothing" for data in (seen, expected))
        raise AssertionError(f"{what}: got {seen_text}, expected {expected_text}")


def assert_link_carries_every_bit(display: DisplayK610A8) -> None:
    """Both ways: the sums sent back have each bit high and low too."""
    display.checksum()
    for value in WALKING_BITS:
        display.graphic_write(bytes([value]))
        assert_byte(display.checksum(), 0x18 + 1 + value + REQUEST_SUM, f"the checksum after 18 01 {value:02X}")

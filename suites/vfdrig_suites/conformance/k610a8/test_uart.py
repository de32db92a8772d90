"""Asynchronous serial (10733 Iss 2, Asynchronous Serial Communication, and Set Serial Comms)."""

from functools import partial
from typing import cast

import pytest

from vfdrig.bench import Bench
from vfdrig.dots import Area
from vfdrig.families.k610a8 import BAUD_CODES, DriverK610A8
from vfdrig.harness.board import SENSE
from vfdrig.harness.ftdi import Program
from vfdrig.harness.links import UartLink
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import over, verifies
from vfdrig_suites.conformance.endurance import LEAST_BYTES
from vfdrig_suites.conformance.k610a8.layers import assert_bytes_arrive
from vfdrig_suites.k610a8 import REQUEST_SUM, assert_bytes, assert_link_carries_every_bit, connect, store_macro

pytestmark = over("uart")
# From where the check before leaves the EEPROM, to where the check after needs it.
_RATES = [57600, *sorted(set(BAUD_CODES) - {57600, 4800}), 4800]
_LEAST_SLOW_BYTES = 400  # a slow rate gets what it carries in 2 s, but more than a count in 8 bits holds


@verifies("k610.comms.line-bits")
def test_where_rate_and_parity_stand_in_the_comms_byte(
    display: DisplayK610A8, driver: DriverK610A8, evidence: Evidence
) -> None:
    evidence.observe("comms-bits", driver.eeprom.learn_comms_bits())


@pytest.mark.parametrize("parity", ["none", "even"])
@pytest.mark.parametrize("baud", _RATES)
@verifies("k610.uart.rates", "k610.comms.line-bits", "k610.bus.endurance")
def test_each_rate_works_with_and_without_parity(bench: Bench, glass: Glass, bus: str, baud: int, parity: str) -> None:
    display = connect(bench, bus, baud=baud, parity=parity)
    assert_link_carries_every_bit(display)
    if parity == "none":
        assert_bytes_arrive(display, glass, min(LEAST_BYTES, max(baud // 5, _LEAST_SLOW_BYTES)))


@pytest.mark.parametrize("parity", ["even", "none"])
@verifies("k610.uart.frame")
def test_the_frame_on_txd(bench: Bench, bus: str, parity: str) -> None:
    """Read off the wire, since a serial port does not say whether a parity bit came."""
    bench.board.require_full("sampling TXD")
    baud = 4800  # so slow that the time of a poll does not count
    display = connect(bench, bus, baud=baud, parity=parity)
    sampler = Program().wait_for(False, 300e6).delay(0.5e9 / baud)
    for _ in range(11):
        sampler.read_low().delay(1e9 / baud)
    for character in b"@A":  # the sums have an odd and an even number of ones
        display.checksum()
        display.write(bytes([character]))
        with bench.board.setting(SENSE_SELECT="TXD"):
            ask = partial(cast(UartLink, display.channel.link).start_sending, b"\x1b\x43")
            seen = "".join("01"[bool(pins & SENSE)] for pins in bench.board.chip.run(sampler, meanwhile=ask))
        display.channel.link.read(1)
        data = f"{character + REQUEST_SUM:08b}"[::-1]
        expected = f"0{data}{data.count('1') % 2 if parity == 'even' else 1}1"
        assert seen == expected, f"TXD carries {seen}, not {expected}"


@verifies("k610.handshake.hb")
def test_hb_holds_replies_back_until_it_falls(bench: Bench, bus: str) -> None:
    display = connect(bench, bus, baud=4800, parity="none")  # as the check before leaves it
    link = cast(UartLink, display.channel.link)
    link.hold_off(True)
    display.command(0x1B, 0x43)
    assert_bytes(link.read(1, patience_s=0.2), b"", "TXD while HB is high")
    link.hold_off(False)
    assert_bytes(link.read(2), bytes([REQUEST_SUM]), "TXD once HB has fallen")


@verifies("k610.unit.res-pin")
def test_a_reset_drops_the_commands_that_were_waiting(bench: Bench, bus: str, driver: DriverK610A8) -> None:
    bench.harness.require_res()
    display = connect(bench, bus, mode="buffer")
    cast(UartLink, display.channel.link).start_sending(bytes([0x1B, 0x9F, 50, 0x1B, 0x43]))
    bench.wait(0.05)
    late = cast(UartLink, driver.restart().channel.link).read(2, patience_s=0.8)
    assert_bytes(late, b"", "TXD after /RES, with a checksum request waiting behind a delay of 500 ms")


@verifies("k610.macro.power-up")
def test_macro_0_runs_with_the_buffer_on(bench: Bench, bus: str, driver: DriverK610A8, glass: Glass) -> None:
    store_macro(bench, connect(bench, bus, mode="buffer"), 0, bytes([0x13, 4, 5, 30, 20]))
    driver.restart(power_cycle=True)
    glass.shows(Area(4, 5, 30, 20), "the glass after power-up")

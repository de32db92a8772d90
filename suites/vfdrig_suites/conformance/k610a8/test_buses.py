"""What holds on every interface: choosing it, drawing over it, MB, and 1BH 49H (10733 Iss 2, Setup)."""

from typing import cast

import pytest

from vfdrig.bench import Bench
from vfdrig.dots import ALL, Area, noise
from vfdrig.families.k610a8 import DriverK610A8, describe
from vfdrig.harness.links import UartLink
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import every_bus, over, verifies
from vfdrig_suites.conformance.joined import send_with_hb_following_mb
from vfdrig_suites.k610a8 import (
    REQUEST_SUM,
    assert_byte,
    assert_bytes,
    assert_link_carries_every_bit,
    columns,
    connect,
    replying_bus,
    start_columns,
)

_BUFFER_BIT = 0x20  # of 1BH 49H
_STORED_S = 0.1  # it has no busy time, and with the buffer on MB need not show it


@every_bus
@verifies("k610.menu.interface", "k610.handshake.pacing")
def test_every_byte_value_arrives_after_a_power_cycle(
    display: DisplayK610A8, driver: DriverK610A8, glass: Glass, bus: str, evidence: Evidence
) -> None:
    if (found := driver.eeprom.found_as) and bus == driver.default_bus:
        # Not judged: firmware that mistakes a setting looks just like a unit that a killed run left behind.
        evidence.observe("found-as", describe(found))
    display = driver.restart(power_cycle=True)
    low, high = bytes(range(128)), bytes(range(128, 256))
    for top, data in ((0, low), (8, high)):
        start_columns(display, 0, top)
        display.graphic_write(data)
    display.invert(Area(3, 4, 100, 30))
    glass.shows((columns(low) | columns(high, 0, 8)) ^ Area(3, 4, 100, 30))


@over("spi", "uart", "i2c")
@verifies("k610.checksum.sum", "k610.buffer.marks")
def test_replies_come_back_bare_without_the_buffer(display: DisplayK610A8) -> None:
    assert_link_carries_every_bit(display)


@every_bus
@verifies("k610.handshake.mb")
def test_mb_says_busy_for_as_long_as_a_command_lasts(
    bench: Bench, display: DisplayK610A8, driver: DriverK610A8, evidence: Evidence
) -> None:
    busy = display.channel.busy
    assert not busy.is_busy(), "MB says busy though nothing was sent"
    display.start(0x1B, 0x9F, 40)
    assert busy.is_busy(), "MB does not say busy during a delay of 400 ms"
    assert not busy.changes_within(0.2), "MB does not stay busy for half of a delay of 400 ms"
    busy.wait_ready(0.5)
    evidence.observe("mb-busy", driver.readings["mb-busy"])


@pytest.mark.parametrize("reset", ["power-up", "res"])
@verifies("k610.comms.takes-effect")
def test_1bh_49h_takes_effect_at_a_hardware_reset(bench: Bench, driver: DriverK610A8, reset: str) -> None:
    """The second goes on from the first. Packet mode has the buffer's bit set too, which must make no difference."""
    if reset == "res":
        bench.harness.require_res()
    before, after = ("direct", "buffer") if reset == "power-up" else ("buffer", "packet")
    talker = connect(bench, replying_bus(bench), mode=before)
    with driver.eeprom.storing_comms(talker, also=_BUFFER_BIT, mode=after):
        bench.wait(_STORED_S)
        talker.reset()
        talker.checksum()
        assert_byte(talker.checksum(), REQUEST_SUM, "the checksum reply after 1BH 49H and 19H")
        talker = driver.restart(mode=after, power_cycle=reset == "power-up")
        talker.command(0x1B, 0x43)
        assert_bytes(talker.channel.link.read(2)[:1], b"C", f"the first byte of the checksum reply after {reset}")


@pytest.mark.parametrize("corner", ["low", "high"])
@verifies("k610.ratings.supply")
def test_it_works_at_the_ends_of_the_supply_range(
    bench: Bench, display: DisplayK610A8, glass: Glass, corner: str
) -> None:
    supply = bench.profile.supply
    if corner == "low":
        display.show(ALL)  # set under the heaviest load, it goes no lower with any picture
    bench.power.set_volts(supply.low_v if corner == "low" else supply.high_v)
    display.show(noise(1))
    glass.shows(noise(1))


@over("uart")
@verifies("k610.handshake.joined")
def test_it_answers_with_hb_following_mb(display: DisplayK610A8) -> None:
    link, data = cast(UartLink, display.channel.link), b"Joined\x1b\x43"
    send_with_hb_following_mb(link, display.channel.busy, data)
    assert_bytes(link.read(2), bytes([sum(data) & 0xFF]), "the checksum, with HB following MB")

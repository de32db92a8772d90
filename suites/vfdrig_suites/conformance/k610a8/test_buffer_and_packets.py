"""The receive buffer and packet mode, on each serial bus (10733 Iss 2, Serial Buffer, Packet Mode)."""

import pytest

from vfdrig.bench import Bench
from vfdrig.dots import NOTHING, Area, Picture, dot
from vfdrig.families.k610a8 import DriverK610A8, mb_shows_a_full_buffer
from vfdrig.harness.links import Byte
from vfdrig.protocol import MOST_PACKET_BYTES, DisplayK610A8, WindowMode, packet
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import over, tries, verifies
from vfdrig_suites.conformance.k610a8.effects import TOLERANCE, WaitFor, set_up
from vfdrig_suites.conformance.k610a8.story import Habits, StageK610A8, tell_of_the_lock, with_the_shared_macro
from vfdrig_suites.conformance.k610a8.watching import every_for
from vfdrig_suites.conformance.stories import Telling, tell
from vfdrig_suites.k610a8 import REQUEST_SUM, assert_bytes, columns, connect, start_columns

pytestmark = over("spi", "uart", "i2c")

BOX = Area(2, 3, 140, 30)  # its corner is the header and the footer, which a packet's data may hold
INVERT_BOX = bytes([0x13, 2, 3, 140, 30])
DONE_S = 0.05
_BRIEFLY_S = 0.01  # for a packet of commands that take 50 us each


@pytest.fixture
def packets(bench: Bench, bus: str) -> DisplayK610A8:
    """A module that mistakes a bad packet takes its bytes for commands, so none of those here stores anything."""
    return connect(bench, bus, mode="packet")


def answer_to(display: DisplayK610A8, frame: bytes, done_s: float = DONE_S) -> bytes:
    display.channel.write_frame(frame)
    answer = display.channel.link.read(1)
    display.channel.busy.pause(done_s)
    return answer


def pixels() -> tuple[bytes, Picture]:
    """256 bytes, none of which can be lost unseen."""
    data, picture = bytearray(), NOTHING
    for index in range(64):
        data += bytes([0x10, 2 * index + 1, index % 40, 0x16])
        picture |= dot(2 * index + 1, index % 40)
    return bytes(data), picture


def assert_holds_back(bench: Bench, display: DisplayK610A8, glass: Glass, waits: bytes, least_s: float) -> None:
    """Send these commands with a box right behind them, which must not show sooner. A stall only makes it later."""
    sending_s = 0.0

    def send() -> None:
        nonlocal sending_s
        began_s = bench.clock.now()
        display.channel.write([Byte(value, 100) for value in waits + INVERT_BOX])
        sending_s = bench.clock.now() - began_s

    display.show(NOTHING)
    glass.shows(NOTHING)  # or the film's first frame may still have the last box, on a glass that is late
    film = glass.viewer.film(4 * least_s, send, every_for(glass, 0.05), until=lambda film: bool(film[-1].dots.any()))
    glass.shows(BOX, f"a box sent behind {waits.hex(' ').upper()}")
    latest_s = sending_s + film[-1].time_s + 2 * glass.viewer.frame_period_s
    assert latest_s >= least_s, f"a box sent behind {waits.hex(' ').upper()} shows within {1e3 * latest_s:.0f} ms"


def assert_delays_count(bench: Bench, display: DisplayK610A8, glass: Glass) -> None:
    """MB need not show them, so the glass must. The flashes take 800 ms, of which the last off time may not count."""
    assert_holds_back(bench, display, glass, bytes([0x1B, 0x9F, 30] * 2), 0.58)
    set_up(display, 1, Area(0, 34, 20, 39), WindowMode.CLEAR)
    display.set_flash_speed(3, 3)
    assert_holds_back(bench, display, glass, bytes([0x1B, 0x86, 4, 0x1B, 0x9F, WaitFor.FLASH_1]), 0.7 * (1 - TOLERANCE))


@verifies("k610.buffer.marks")
def test_the_buffer_marks_replies_with_c_and_i(
    bench: Bench, bus: str, driver: DriverK610A8, evidence: Evidence
) -> None:
    display = connect(bench, bus, mode="buffer", port=0xFF)
    display.command(0x1B, 0x43)
    assert_bytes(display.channel.link.read(2), bytes([ord("C"), REQUEST_SUM]), "the reply to 1BH 43H")
    display.write_port(0xFF)
    display.command(0x1B, 0x52)
    assert_bytes(display.channel.link.read(2), b"I\xff", "the reply to 1BH 52H with every input pulled up")
    if "buffer" in driver.readings:
        evidence.observe("buffer", driver.readings["buffer"])


@verifies("k610.handshake.mb")
def test_mb_shows_a_delay_or_at_least_a_full_buffer(bench: Bench, bus: str, evidence: Evidence) -> None:
    display = connect(bench, bus, mode="buffer")
    display.start(0x1B, 0x9F, 40)
    shows_delay = display.channel.busy.changes_within(0.5)
    assert shows_delay or mb_shows_a_full_buffer(display), "MB shows neither a delay nor a full buffer"
    evidence.observe("mb-with-buffer", "whenever it is busy" if shows_delay else "only when the buffer is full")


@verifies("k610.buffer.size")
def test_the_buffer_holds_256_bytes_while_the_module_is_busy(bench: Bench, bus: str, glass: Glass) -> None:
    display = connect(bench, bus, mode="buffer")
    data, expected = pixels()
    display.start(0x1B, 0x9F, 100)  # busy for a second
    bench.wait(DONE_S)
    display.channel.link.write([Byte(value, 100) for value in data])
    bench.wait(1.3)
    glass.shows(expected, "64 pixels sent during a delay")


@verifies("k610.delay.time", "k610.delay.wait-for")
def test_delays_hold_back_what_waits_in_the_buffer(bench: Bench, bus: str, glass: Glass) -> None:
    assert_delays_count(bench, connect(bench, bus, mode="buffer"), glass)


@verifies("k610.buffer.size", "k610.commands.any-state")
def test_a_story_through_the_buffer(telling: Telling, habits: Habits, bus: str) -> None:
    """At 4800 baud, HB can rise between a reply's mark and its value. The lock is tried on one bus in each mode.

    The unit's own bus has a longer story in each mode, among the other stories.
    """
    if bus == "uart":
        tell_of_the_lock(
            StageK610A8(telling, habits, with_the_shared_macro(telling.bench, bus, mode="buffer", baud=4800)), 50
        )
    else:
        stage = StageK610A8(telling, habits, connect(telling.bench, bus, mode="buffer"))
        tell(stage, stage.kinds(), 80 if bus != telling.bench.driver.default_bus else 30)


@verifies("k610.packet.accepted")
def test_a_good_packet_is_answered_with_p_and_obeyed_once(packets: DisplayK610A8, glass: Glass) -> None:
    assert_bytes(answer_to(packets, packet(INVERT_BOX)), b"P", "the answer to a good packet")
    glass.shows(BOX)


@verifies("k610.packet.length")
def test_packets_hold_1_to_32_bytes(packets: DisplayK610A8, glass: Glass) -> None:
    image = bytes(range(0xE0, 0xFF))
    start_columns(packets)
    assert_bytes(answer_to(packets, packet(b"\x18")), b"P", "the answer to a packet of 1 byte")
    assert_bytes(answer_to(packets, packet(bytes([31, *image]))), b"P", "the answer to a packet of 32 bytes")
    glass.shows(columns(image))


@verifies("k610.packet.refused")
def test_a_corrupt_packet_is_answered_with_e_and_dropped(packets: DisplayK610A8, glass: Glass) -> None:
    good = packet(INVERT_BOX)
    for what, index, flip in (("data", 4, 0x04), ("checksum", -2, 0x01), ("checksum", -2, 0x80), ("footer", -1, 0x04)):
        frame = bytearray(good)
        frame[index] ^= flip
        assert_bytes(answer_to(packets, bytes(frame)), b"E", f"the answer to a packet with a wrong bit in its {what}")
        glass.shows(NOTHING, f"the glass after a packet with a wrong {what}")
    assert_bytes(answer_to(packets, good), b"P", "the answer to the packet sent again")
    glass.shows(BOX, "the packet sent again")


@verifies("k610.packet.length")
def test_a_packet_of_33_bytes_is_dropped(packets: DisplayK610A8, bus: str, glass: Glass) -> None:
    answer = answer_to(packets, packet(bytes([0x11, 5, 5, 20, 20]) + b"x" * 28))
    # On SPI, an answer given at the length byte is clocked out while the rest is still being sent.
    if bus != "spi" or answer == b"P":
        assert_bytes(answer, b"E", "the answer to a packet of 33 bytes")
    packets.channel.link.read(40)  # the rest of it may have been refused too
    assert_bytes(answer_to(packets, packet(INVERT_BOX)), b"P", "the answer to the next packet")
    glass.shows(BOX)


@verifies("k610.packet.buffer")
def test_packet_mode_turns_the_buffer_on(packets: DisplayK610A8) -> None:
    packets.command(0x1B, 0x43)
    assert_bytes(packets.channel.link.read(2)[:1], b"C", "the first byte of the reply to 1BH 43H")


@verifies("k610.packet.buffer", "k610.buffer.size")
def test_packets_fill_the_buffer_while_the_module_is_busy(bench: Bench, packets: DisplayK610A8, glass: Glass) -> None:
    data, expected = pixels()
    assert_bytes(answer_to(packets, packet(bytes([0x1B, 0x9F, 200]))), b"P", "the answer to a delay of 2 s")
    began_s = bench.clock.now()
    for start in range(0, len(data), 32):
        answer = answer_to(packets, packet(data[start : start + 32]))
        assert_bytes(answer, b"P", f"the answer to a packet with {start} bytes in the buffer")
    bench.wait(max(began_s + 2.2 - bench.clock.now(), 2 * DONE_S))
    glass.shows(expected, "64 pixels sent in packets during a delay")


@verifies("k610.delay.time", "k610.delay.wait-for")
def test_delays_hold_back_the_rest_of_their_packet(bench: Bench, packets: DisplayK610A8, glass: Glass) -> None:
    assert_delays_count(bench, packets, glass)


@tries(length=range(1, MOST_PACKET_BYTES + 1))
@verifies("k610.packet.length", "k610.packet.accepted", "k610.packet.refused")
def test_packets_of_every_length_and_with_each_bit_of_the_sum_wrong(packets: DisplayK610A8, glass: Glass) -> None:
    display, expected = packets, NOTHING
    for length in range(1, MOST_PACKET_BYTES + 1):
        display.move_to(4 * length, length)
        data = b"\x1d" * (length - 1) + b"\x16"
        spoiled = bytearray(packet(data[:-1] + b"\x09"))  # harmless if it is obeyed, but it moves the pixel
        spoiled[-2] ^= 1 << length % 8
        assert_bytes(
            answer_to(display, bytes(spoiled), _BRIEFLY_S), b"E", f"the answer to {length} bytes with a wrong sum"
        )
        assert_bytes(answer_to(display, packet(data), _BRIEFLY_S), b"P", f"the answer to a packet of {length} bytes")
        expected |= Area.sized(4 * length, length, 1, 1)
    glass.shows(expected, "a pixel from the last byte of each packet")


@verifies("k610.packet.accepted", "k610.commands.any-state")
def test_a_story_in_packets(telling: Telling, habits: Habits, bus: str) -> None:
    bench = telling.bench
    if bus == "i2c":
        tell_of_the_lock(StageK610A8(telling, habits, with_the_shared_macro(bench, bus, mode="packet")), 50)
    else:
        stage = StageK610A8(telling, habits, connect(bench, bus, mode="packet"))
        tell(stage, stage.kinds(), 60 if bus != bench.driver.default_bus else 30)

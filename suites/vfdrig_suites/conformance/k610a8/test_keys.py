"""Scanning 16 keys (10733 Iss 2, Keyboard Control). Rows are PA0-PA3 and columns PA4-PA7, as on the K610A4."""

import contextlib
import itertools
from collections.abc import Iterator
from functools import partial
from typing import cast

from vfdrig.bench import Bench
from vfdrig.errors import Lack, LackingError
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig.harness.board import PARALLEL_OUTPUTS, STROBE
from vfdrig.harness.ftdi import Pins, Program, sampled_levels
from vfdrig.harness.links import UartLink
from vfdrig.prompt import Prompt
from vfdrig.protocol import DisplayK610A8
from vfdrig_fixtures.checking import Evidence
from vfdrig_fixtures.marks import over, verifies
from vfdrig_suites.conformance.k610a8.story import Habits, StageK610A8, State
from vfdrig_suites.conformance.stories import Kind, Move, Telling, tell
from vfdrig_suites.k610a8 import assert_byte, assert_bytes, connect, replying_bus

KEY_1 = 0x03
SCANS_S = 0.06  # four scans, for any debouncing
_SCANS = 4  # in SCANS_S; one wait of the chip lasts for at most 17 ms


def require_keys(bench: Bench) -> None:
    if not bench.board.has("port") and bench.config.jumpers != "operator":
        raise LackingError(
            Lack.FIXTURE, 'pressing keys needs the port block of the full fixture, or a keypad and jumpers = "operator"'
        )


def scanning(bench: Bench, bus: str, *, auto_send: bool, mode: str = "direct") -> DisplayK610A8:
    """The fixture's pull-down grounds ENABLE."""
    require_keys(bench)
    return connect(bench, bus, port="keys", auto_send=auto_send, mode=mode)


@contextlib.contextmanager
def key_held(bench: Bench, row: int, column: int) -> Iterator[None]:
    if bench.board.has("port"):
        bench.board.set(KEY_ROW=row, KEY_COLUMN=column)
        bench.board.set(KEY_DOWN=1)
    else:
        text = f"With ENABLE grounded, hold down the key that joins PA{row} to PA{4 + column}."
        bench.harness.ask(Prompt(text, "key", {"row": str(row), "column": str(column)}))
    bench.wait(SCANS_S)
    yield
    if bench.board.has("port"):
        bench.board.set(KEY_DOWN=0)
    else:
        bench.harness.ask(Prompt("Let go of the key.", "key"))
    bench.wait(SCANS_S)


def sent_for_key(bench: Bench, display: DisplayK610A8, row: int, column: int) -> bytes:
    link = cast(UartLink, display.channel.link)
    link.read(8)  # whether a release is reported is not said
    with key_held(bench, row, column):
        return link.read(2)


@over("uart")
@verifies("k610.keys.codes", "k610.keys.auto-send")
def test_each_of_16_keys_sends_a_code_of_its_own(bench: Bench, bus: str, evidence: Evidence) -> None:
    display = scanning(bench, bus, auto_send=True)
    codes = [sent_for_key(bench, display, row, column) for row, column in itertools.product(range(4), repeat=2)]
    words = " ".join(code.hex().upper() or "none" for code in codes)
    assert_bytes(codes[0], bytes([KEY_1]), "key 1")
    assert all(len(code) == 1 for code in codes), f"each key should send one byte, but row by row they send {words}"
    assert len(set(codes)) == 16, f"some keys share a code: row by row they send {words}"
    evidence.observe("key codes, row by row", words)


@over("uart")
@verifies("k610.keys.auto-send")
def test_a_key_is_sent_at_each_press(bench: Bench, bus: str) -> None:
    display = scanning(bench, bus, auto_send=True)
    for press in ("first", "second"):
        assert_bytes(sent_for_key(bench, display, 0, 0), bytes([KEY_1]), f"the {press} press of key 1")


@over("uart")
@verifies("k610.keys.enable")
def test_enable_high_stops_the_scan(bench: Bench, bus: str) -> None:
    bench.board.require_full("driving ENABLE")
    display = scanning(bench, bus, auto_send=True)
    chip, rest = bench.board.chip, bench.board.chip.rest_low
    with bench.board.setting(CONTROL_ON=1):
        chip.rest(Pins(STROBE, PARALLEL_OUTPUTS))
        try:
            assert_bytes(sent_for_key(bench, display, 0, 0), b"", "key 1 with ENABLE high")
        finally:
            chip.rest(rest)
        assert_bytes(sent_for_key(bench, display, 0, 0), bytes([KEY_1]), "key 1 with ENABLE low")


@over("uart")
@verifies("k610.keys.codes", "k610.keys.auto-send")
def test_a_key_that_is_held_is_sent_once_and_read_for_as_long(bench: Bench, bus: str) -> None:
    display = scanning(bench, bus, auto_send=True)
    for row, column in ((0, 0), (3, 2)):
        display.channel.link.read(8)
        with key_held(bench, row, column):
            sent = display.channel.link.read(2)
            assert len(sent) == 1, f"a key that is held sends {len(sent)} bytes"
            for _ in range(2):
                assert_byte(display.read_port(), sent[0], "the port with that key still down")
        display.channel.link.read(8)
        display.read_port()  # it may keep a key until that has been read
        assert display.read_port() != sent[0], "the port still gives a key that has been let go"


@over("uart")
@verifies("k610.keys.auto-send", "k610.commands.any-state")
def test_a_story_with_keys_pressed(telling: Telling, habits: Habits, bench: Bench, bus: str) -> None:
    bench.board.require_block("port", "pressing many keys")
    stage = StageK610A8(telling, habits, scanning(bench, bus, auto_send=True, mode="buffer"))

    def press(is_held_off: bool, _: State) -> None:
        link = cast(UartLink, stage.line.display.channel.link)
        link.read(8)  # whether a release is reported is not said
        link.hold_off(is_held_off)
        with key_held(bench, 0, 0):
            early = link.read(2) if is_held_off else b""
            link.hold_off(False)
            assert_bytes(early, b"", "TXD after key 1, while HB is high")
            assert_bytes(link.read(2), bytes([ord("I"), KEY_1]), "key 1")

    def pressing(_: State) -> list[Move[State]]:
        return [Move("k610.keys.auto-send", (), lambda _: None, partial(press, stage.dice.chance(0.25)))]

    tell(stage, [*stage.kinds(), Kind("", pressing, 12)], 120)


@verifies("k610.keys.kept", "k610.keys.codes")
def test_scanning_starts_at_once_and_again_at_power_up(bench: Bench, driver: DriverK610A8) -> None:
    require_keys(bench)
    display = connect(bench, replying_bus(bench), port=0xFF)
    display.scan_keys()
    for when in ("after 1BH 4BH", "after power-up"):
        with key_held(bench, 0, 0):
            assert_byte(display.read_port(), KEY_1, f"the port with key 1 down {when}")
        display = driver.restart(power_cycle=True)


@over("spi")
@verifies("k610.handshake.irq")
def test_irq_falls_for_a_key_until_the_port_is_read(bench: Bench, bus: str, evidence: Evidence) -> None:
    """Its figure is lost. On the K610A4 it is a pulse of a microsecond, which ends without a read."""
    board = bench.board
    board.require_full("sensing /IRQ")
    display = scanning(bench, bus, auto_send=False)
    bench.wait(SCANS_S)
    board.set(KEY_ROW=0)
    assert not _irq_falls(bench, KEY_ROW=1), "/IRQ falls with no key down"
    for row, column in ((0, 0), *itertools.product(range(4), repeat=2)):  # the same key twice, too
        if row == column == 2:
            display.reset()
        board.set(KEY_ROW=row, KEY_COLUMN=column)
        assert _irq_falls(bench, KEY_DOWN=1), f"/IRQ does not fall for the key that joins PA{row} to PA{4 + column}"
        bench.wait(SCANS_S)
        shape, code = "a pulse" if board.sense("TXD") else "low until the port is read", display.read_port()
        if row == column == 0:
            assert_byte(code, KEY_1, "the port with key 1 down")
        board.set(KEY_DOWN=0)
        bench.wait(SCANS_S)
        display.read_port()
        assert board.sense("TXD"), "/IRQ stays low after the key is let go and the port is read"
    evidence.observe("irq", shape)


def _irq_falls(bench: Bench, **controls: int) -> bool:
    """Watched from the moment that these controls are set.

    The chip waits for the fall. Samples of the whole time would fill its FIFO, and stop whenever the host stalls.
    """
    board, watch = bench.board, Program()
    board.set(SENSE_SELECT="TXD")
    for _ in range(_SCANS):
        watch.wait_for(False, 1e9 * SCANS_S / _SCANS).sample(1)
    with board.i2c.followed_by(watch) as samples:
        board.set(**controls)
    return not sampled_levels(bytes(samples)).all()

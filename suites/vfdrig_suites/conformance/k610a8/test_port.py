"""PA0-PA7 as inputs and outputs (10733 Iss 2, I/O Control). The fixture pulls each line down with 1 M."""

import contextlib
from collections.abc import Iterator
from functools import partial
from typing import cast

import pytest

from vfdrig.bench import Bench
from vfdrig.errors import UntestableError
from vfdrig.families.k610a8 import DriverK610A8
from vfdrig.harness.board import PARALLEL_OUTPUTS, READ
from vfdrig.harness.ftdi import Pins, Program
from vfdrig.harness.links import UartLink
from vfdrig.protocol import ESCAPE, HEX_PREFIX, DisplayK610A8
from vfdrig_fixtures.marks import over, verifies
from vfdrig_suites.conformance.k610a8.story import Habits, StageK610A8, State, tell_of_a_stored_setting
from vfdrig_suites.conformance.stories import Kind, Move, Telling, require, tell
from vfdrig_suites.k610a8 import WALKING_BITS, assert_byte, assert_bytes, connect, replying_bus

POLL_S = 0.015
STROBE_WAIT_S = 0.017  # the longest wait of one command, which any pulse ends
_USB_S, _MOST_LOOKS = 0.005, 12


@pytest.fixture(autouse=True)
def needs_the_port(bench: Bench) -> None:
    bench.board.require_block("port", "reaching the port lines")


@pytest.fixture
def talker(bench: Bench, driver: DriverK610A8) -> DisplayK610A8:
    """With the port as the check before left it, since each of these sets it up."""
    return connect(bench, replying_bus(bench), port=driver.eeprom.stored_port)


def assert_outputs_sink(bench: Bench, talker: DisplayK610A8, inputs: int, when: str) -> None:
    """A key joins each low output to an input. A line that only floats low would not overcome its pull-up."""
    for line in range(4):
        with bench.board.setting(KEY_ROW=line, KEY_COLUMN=line, KEY_DOWN=1):
            what = f"the port {when}, with PA{line} joined to PA{line + 4},"
            assert_byte(talker.read_port(), inputs & ~(0x11 << line), what)


@verifies("k610.port.direction")
def test_1bh_44h_sets_outputs_low_and_pulls_inputs_up(bench: Bench, talker: DisplayK610A8) -> None:
    for inputs in (0x35, 0xCA, 0xCA):  # also when the directions are as they were
        talker.write_port(inputs ^ 0xFF)
        talker.set_port_inputs(inputs)
        assert_byte(bench.board.read_port(), inputs, f"the port after 1B 44 {inputs:02X}")


@verifies("k610.port.kept")
def test_the_directions_come_back_at_power_up(bench: Bench, driver: DriverK610A8) -> None:
    connect(bench, replying_bus(bench), port=0xCA).write_port(0x35)
    driver.restart(power_cycle=True)
    assert_byte(bench.board.read_port(), 0xCA, "the port after power-up")


@pytest.mark.parametrize("inputs", [0x0F, 0xF0], ids=["PA4-7", "PA0-3"])
@verifies("k610.port.direction", "k610.port.write")
def test_a_low_output_overcomes_a_pull_up(bench: Bench, talker: DisplayK610A8, inputs: int) -> None:
    for name, command in (("44", talker.set_port_inputs), ("4F", talker.write_port)):
        command(inputs)
        assert_outputs_sink(bench, talker, inputs, f"after 1B {name} {inputs:02X}")


@verifies("k610.port.kept", "k610.commands.any-state")
def test_the_directions_outlast_the_other_commands(telling: Telling, habits: Habits, bench: Bench) -> None:
    inputs = 0xF0  # as the check before has stored them
    stage = StageK610A8(telling, habits, connect(bench, replying_bus(bench), port=inputs))

    def try_the_outputs(_: State) -> None:
        stage.line.display.write_port(inputs)
        assert_outputs_sink(bench, stage.line.display, inputs, "after those commands")

    tell_of_a_stored_setting(
        stage, Move("k610.port.kept", (), lambda state: setattr(state, "port", inputs), try_the_outputs)
    )


@pytest.mark.parametrize("inputs", [0x00, 0xFF], ids=["outputs", "pull-ups"])
@verifies("k610.port.write")
def test_1bh_4fh_sets_each_line(bench: Bench, talker: DisplayK610A8, inputs: int) -> None:
    talker.set_port_inputs(inputs)
    for levels in WALKING_BITS:
        talker.write_port(levels)
        assert_byte(bench.board.read_port(), levels, f"the port after 1B 4F {levels:02X}")


@verifies("k610.port.read")
def test_1bh_52h_reads_each_line(bench: Bench) -> None:
    talker = connect(bench, replying_bus(bench), port=0xFF)
    for levels in WALKING_BITS:
        bench.board.drive_port(levels, 0xFF)
        assert_byte(talker.read_port(), levels, "the port as read")


@verifies("k610.port.read")
def test_it_reads_outputs_and_a_switch_together(bench: Bench, talker: DisplayK610A8) -> None:
    talker.set_port_inputs(0x80)
    talker.write_port(0x83)
    assert_byte(talker.read_port(), 0x83, "the port with PA7 open")
    bench.board.drive_port(0x00, 0x80)
    assert_byte(talker.read_port(), 0x03, "the port with PA7 grounded")


@over("uart")
@pytest.mark.parametrize("mode", ["direct", "packet", "buffer"])
@verifies("k610.port.auto-send", "k610.buffer.marks")
def test_automatic_send_reports_each_change_once(bench: Bench, bus: str, mode: str) -> None:
    link = cast(UartLink, connect(bench, bus, auto_send=True, mode=mode, port=0xFF).channel.link)
    bench.board.drive_port(0xFF, 0xFF)
    link.read(8)  # it may report the state that it starts with
    changes = bytes(0xFF << line & 0xFF for line in range(1, 9)) + b"\x01"
    for levels in changes:
        bench.board.drive_port(levels, 0xFF)
        bench.wait(POLL_S)
    expected = b"".join(b"I" * (mode != "direct") + bytes([levels]) for levels in changes)
    assert_bytes(link.read(len(expected) + 1, patience_s=0.1), expected, "changes 15 ms apart")
    link.hold_off(True)
    bench.board.drive_port(0x5A, 0xFF)
    early = link.read(1, patience_s=0.1)
    link.hold_off(False)
    assert_bytes(early, b"", "TXD after a change of the port, while HB is high")
    report = b"I" * (mode != "direct") + b"\x5a"
    assert_bytes(link.read(len(report), patience_s=0.1), report, "TXD once HB has fallen")


@over("uart")
@verifies("k610.port.auto-send", "k610.commands.any-state")
def test_a_story_with_changes_of_the_port(telling: Telling, habits: Habits, bench: Bench, bus: str) -> None:
    stage = StageK610A8(telling, habits, connect(bench, bus, auto_send=True, mode="buffer", port=0xFF))

    def change(levels: int, _: State) -> None:
        link = cast(UartLink, stage.line.display.channel.link)
        bench.board.drive_port(0xFF, 0xFF)
        link.read(8, patience_s=2 * POLL_S)  # it may report the state that it starts with
        bench.board.drive_port(levels, 0xFF)
        assert_bytes(link.read(2, patience_s=0.1), b"I" + bytes([levels]), "the report of a change of the port")
        if levels % 2:  # a read must not stop the next report
            assert_byte(stage.line.display.read_port(), levels, "the port as read after its report")

    def changing(_: State) -> list[Move[State]]:
        return [Move("k610.port.auto-send", (), lambda _: None, partial(change, stage.dice.below(0xFF)))]

    tell(stage, [*stage.kinds(), Kind("", changing, 12)], 120)


@over("uart")
@verifies("k610.comms.takes-effect", "k610.port.auto-send")
def test_the_rate_and_automatic_send_stay_until_a_hardware_reset(bench: Bench, bus: str, driver: DriverK610A8) -> None:
    display = connect(bench, bus, auto_send=True, mode="buffer", port=0xFF)
    link = cast(UartLink, display.channel.link)
    with driver.eeprom.storing_comms(display, auto_send=False, mode="direct", baud=4800, parity="none"):
        bench.wait(0.1)  # it has no busy time, and with the buffer on MB need not show it
        for levels, when in ((0x5A, "1BH 49H"), (0xA5, "1BH 49H and 19H")):
            link.read(8)
            bench.board.drive_port(levels, 0xFF)
            assert_bytes(link.read(2, patience_s=0.1), b"I" + bytes([levels]), f"a change of the port after {when}")
            display.reset()


@over("uart")
@verifies("k610.port.auto-send")
def test_nothing_is_sent_without_automatic_send(bench: Bench, bus: str) -> None:
    link = cast(UartLink, connect(bench, bus, baud=4800, parity="none", port=0xFF).channel.link)
    bench.board.drive_port(0x5A, 0xFF)
    assert_bytes(link.read(1, patience_s=0.1), b"", "TXD after a change of the port")


@contextlib.contextmanager
def watching_enable(bench: Bench) -> Iterator[None]:
    """Chip A waits on ENABLE and reads the port."""
    chip = bench.board.chip
    rest = chip.rest_low
    chip.run(Program().set_high(0, 0))
    chip.rest(Pins(READ, PARALLEL_OUTPUTS))
    try:
        with bench.board.setting(DATA_ON=1, SENSE_SELECT="PIN6"):
            yield
    finally:
        chip.rest(rest)
        chip.run(Program().set_high(*chip.rest_high))


def port_at_strobe(bench: Bench, display: DisplayK610A8, command: bytes) -> int | None:
    """The port as ENABLE falls, or None if it does not. The pulse may be too short to sample, but it ends the wait."""
    with watching_enable(bench):
        assert bench.board.sense("PIN6"), "ENABLE does not rest high"
        link, clock, sent_s, ran_out = cast(UartLink, display.channel.link), bench.clock, 0.0, 0

        def send() -> None:
            nonlocal sent_s
            link.start_sending(command)
            sent_s = clock.now()

        for _ in range(_MOST_LOOKS):
            started_s = clock.now()
            levels = bench.board.chip.run(Program().wait_for(False, STROBE_WAIT_S * 1e9).read_high(), meanwhile=send)[0]
            if (late_s := clock.now() - started_s - STROBE_WAIT_S) < 0:
                return levels
            # A stall can make an early end look like a full wait, so that must be seen twice.
            ran_out += late_s < _USB_S and sent_s - started_s < _USB_S
            if ran_out == 2:
                return None
            bench.harness.retries["the host may have stalled"] += 1
            bench.wait(STROBE_WAIT_S)
    raise UntestableError("this host stalls too often to tell whether ENABLE pulses")


@over("uart")
@verifies("k610.port.strobe")
def test_enable_pulses_low_for_a_write_and_a_read(bench: Bench, bus: str) -> None:
    display = connect(bench, bus, baud=4800, parity="none", port=0x00)
    for levels in (0xA5, 0x5A):
        seen = port_at_strobe(bench, display, bytes([0x1B, 0x4F, levels]))
        assert seen is not None, "ENABLE does not pulse for 1BH 4FH"
        assert_byte(seen, levels, "the port as ENABLE falls")
    assert port_at_strobe(bench, display, b"\x1b\x52") is not None, "ENABLE does not pulse for 1BH 52H"
    assert port_at_strobe(bench, display, b"\x1b\x43") is None, "ENABLE pulses for 1BH 43H, which is no port command"


@over("uart")
@verifies("k610.port.strobe", "k610.commands.any-state")
def test_a_story_with_enable_watched(telling: Telling, habits: Habits, bench: Bench, bus: str) -> None:
    """Each read and write has its pulse, whatever came before it, and also if it changes no line."""
    stage = StageK610A8(telling, habits, connect(bench, bus, baud=4800, parity="none", port=0x00), digits=0.0)

    def watch(command: bytes, _: State) -> None:
        display = stage.line.display
        seen = port_at_strobe(bench, display, command)
        cast(UartLink, display.channel.link).read(_MOST_LOOKS, patience_s=2 * POLL_S)  # any replies
        assert seen is not None, f"ENABLE does not pulse for {command.hex(' ').upper()}"

    def writing(state: State) -> list[Move[State]]:
        levels = state.port if state.port is not None and stage.dice.chance(0.5) else stage.dice.below(0x100)
        require(levels != HEX_PREFIX)
        play = partial(watch, bytes([ESCAPE, 0x4F, levels]))
        return [Move("k610.port.strobe", (), lambda state: setattr(state, "port", levels), play)]

    def reading(_: State) -> list[Move[State]]:
        return [Move("k610.port.strobe", (), lambda _: None, partial(watch, bytes([ESCAPE, 0x52])))]

    tell(stage, [*stage.kinds(), Kind("", writing, 14), Kind("", reading, 7)], 80)


@verifies("k610.port.direction", "k610.port.kept")
def test_1bh_44h_ends_key_scanning(bench: Bench, talker: DisplayK610A8, driver: DriverK610A8) -> None:
    talker.scan_keys()  # most lines were outputs until now
    with bench.board.setting(KEY_ROW=0, KEY_COLUMN=0, KEY_DOWN=1):
        bench.wait(4 * POLL_S)
        assert_byte(talker.read_port(), 0x03, "the port with key 1 down, after 1BH 44H and 1BH 4BH")
    talker.set_port_inputs(0x0F)
    for when in ("after 1BH 4BH and 1BH 44H", "after a power cycle too"):
        bench.wait(2 * POLL_S)
        talker.write_port(0xA6)
        assert_byte(bench.board.read_port(), 0xA6, f"the port {when}")
        assert_byte(talker.read_port(), 0xA6, f"the port as read {when}")
        talker = driver.restart(power_cycle=True)

"""The 7806A's other connectors and its jumpers, as far as the bench reaches them with nobody's help (32699 F1, 5)."""

from collections.abc import Callable
from functools import partial

from vfdrig.bench import Bench
from vfdrig.dots import Area
from vfdrig.errors import ModuleError
from vfdrig.families import mb_answers
from vfdrig.families.m7806a import jumpers_for, wiring_of
from vfdrig.harness.board import ShortCircuitError
from vfdrig.harness.links import CONTACT_OR_PIN, ParallelBus, SpiLink, pulse_pin_3_low, watch_pulse
from vfdrig.protocol import Display7806A, PrefixedBus
from vfdrig.protocol import port_7806a as port
from vfdrig.vision import GlassError
from vfdrig_fixtures.checking import Evidence, Glass
from vfdrig_fixtures.marks import restarts, verifies
from vfdrig_reports.kinds import Kind
from vfdrig_suites.m7806a import connect

NAMES = {"m68": "the parallel port", "i80": "the parallel port", "spi": "SPI", "uart": "the UART", "rs232": "RS232"}
TEXT = b"\x55\xaa"
BLOCK = Area(2, 2, 9, 9)
NOT_IN_SPI = ("TXD", "HB")
_HOME, _LATEST_BUSY_NS, _SOME_ADDRESS = 0x02, 40_000, 5


def why_out_of_reach(bench: Bench, bus: str) -> str:
    """Why this bench cannot try the bus in a production run, or nothing if it can."""
    harness = bench.harness
    if not harness.is_wired_for(wiring_of(bus)):
        return "the bench is not wired for it"
    if harness.jumpers.mode != "relay" and not jumpers_for(bus).items() <= harness.jumpers.as_found.items():
        return "that would take moving jumpers"
    return ""


def try_text(bench: Bench, bus: str) -> None:
    display = connect(bench, bus, by_res=True)
    if bench.driver.is_mute:  # no datasheet says outright that a reset frees the interface that was locked out
        display = connect(bench, bus, power_cycle=True)
    display.write_at(0, TEXT)
    display.set_dd_address(0)
    if (read := display.read(len(TEXT))) != TEXT:
        raise ModuleError(f"{TEXT.hex(' ').upper()} reads back as {read.hex(' ').upper()}")
    link = display.bus.link if isinstance(display.bus, PrefixedBus) else None
    if isinstance(link, SpiLink) and not mb_answers(link, ord(" ")):
        raise ModuleError("MB does not show busy after a byte")


def try_drawing(bench: Bench, bus: str, evidence: Evidence) -> None:
    """RS232 is an input only, so the glass must answer."""
    bench.calibrate()
    connect(bench, bus, by_res=True).fill(BLOCK)
    Glass(bench.viewer, evidence).shows(BLOCK, "a block drawn over it")


def try_the_lines_that_spi_leaves_out(bench: Bench, display: Display7806A) -> None:
    """As the expansion port, the serial connector's lines can be driven one by one."""
    expansion = port.Port7806A(display)
    expansion.configure(port.io_setup(port.ALL_LINES - set(NOT_IN_SPI)))
    for high in NOT_IN_SPI:
        expansion.set_high(port.Lines([high]))
        if wrong := [line for line in NOT_IN_SPI if bench.board.sense(line) != (line == high)]:
            raise ModuleError(f"{' and '.join(wrong)} cannot be driven both high and low")


def jumper_3(bench: Bench, display: Display7806A) -> str:
    """J3's position, by what pin 3 does. Finding out may reset the module."""
    assert isinstance(display.bus, ParallelBus)
    home = display.command_byte(_HOME)
    pulse = watch_pulse(
        bench.board, display.bus.chip, "PIN3", display.bus.write_cycles(home), _LATEST_BUSY_NS, home.give_up_ns
    )
    if pulse.rose and pulse.fell:
        return "1-2"
    bench.board.set(SENSE_SELECT="D7")
    bench.wait(home.timed_ns / 1e9)
    display.set_dd_address(_SOME_ADDRESS)
    if (status := display.status()) != _SOME_ADDRESS:  # or that would be taken for a reset
        raise ModuleError(f"the status after {0x80 | _SOME_ADDRESS:02X}H is {status:02X}H, not {_SOME_ADDRESS:02X}H")
    pulse_pin_3_low(bench.board)
    return "open" if display.status() == _SOME_ADDRESS else "2-3"


def jumper_1(bench: Bench) -> str:
    """J1's position, by where it pulls a control line that is left alone."""
    with bench.board.setting(DATA_ON=0, CONTROL_ON=0):
        return "1-2" if bench.board.sense("RS") else "2-3"


def attempt(evidence: Evidence, name: str, trial: Callable[[], None]) -> None:
    try:
        trial()
    except (ShortCircuitError, GlassError):  # which are no faults of a connector
        raise
    except ModuleError as error:
        contact = "" if CONTACT_OR_PIN in str(error) else f"; if a line is at fault, {CONTACT_OR_PIN}"
        evidence.fail(f"{name} does not work: {error}{contact}", Kind.CONNECTOR)


@restarts
@verifies("unit.connectors")
def test_every_connector_within_reach_works(bench: Bench, bus: str, evidence: Evidence) -> None:
    is_parallel = NAMES[wiring_of(bus)] == NAMES["m68"]
    if is_parallel and bench.board.full:
        display = connect(bench, bus, pacing="timed")
        attempt(evidence, "the serial connector", partial(try_the_lines_that_spi_leaves_out, bench, display))
        for jumper, found in (("J3", jumper_3(bench, display)), ("J1", jumper_1(bench))):
            if found != (stated := bench.harness.jumpers.positions[jumper]):
                evidence.fail(f"{jumper} acts as {found}, and should be {stated}", Kind.JUMPER)
    else:
        evidence.not_tried("J1 and J3, which take the full fixture and the parallel bus")

    others = {NAMES[wiring_of(each)]: each for each in reversed(bench.profile.buses)}
    for name, other in reversed(others.items()):
        if name == NAMES[wiring_of(bus)]:
            continue
        if reason := why_out_of_reach(bench, other):
            evidence.not_tried(f"{name}, since {reason}")
        elif other == "rs232":
            attempt(evidence, name, partial(try_drawing, bench, other, evidence))
        else:
            attempt(evidence, name, partial(try_text, bench, other))

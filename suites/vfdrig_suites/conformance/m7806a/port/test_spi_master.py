"""The port's synchronous serial mode (32699 F1, 6.3.2)."""

import itertools

import pytest

from vfdrig.bench import Bench
from vfdrig.harness.links import PortPartner, SpiSample, trace
from vfdrig.protocol import BUFFER_BYTES, SEND_BUFFER, SPI_HERTZ, Port7806A, Status, spi_setup
from vfdrig_fixtures.checking import Evidence
from vfdrig_fixtures.marks import over, verifies
from vfdrig_suites.conformance.m7806a.interfacing import around, parallel, spaced
from vfdrig_suites.conformance.m7806a.port.expecting import assert_received, assert_status, configure_afresh

pytestmark = over("m68-8")

SENT_S = 0.02  # a full buffer at the slowest clock takes 8 ms
_FIRST_BYTES_S, _TRIES = 0.001, 4
_LONGEST_BLOCK_S = 1.0  # no datasheet says how soon one byte follows another
CLOCK_TOLERANCE = 0.05
_CLOCK_BITS = 0x0F  # of the set-up
DONE = Status.TXC | Status.RXC


def bits_held_across_edges(samples: list[SpiSample], rising: bool) -> str:
    """MOSI at each edge of this kind, or ? where it does not stand still from mid-phase before to mid-phase after."""
    phases = [(clock, [sample.data for sample in run]) for clock, run in itertools.groupby(samples, lambda s: s.clock)]
    half = min((len(data) for _, data in phases[1:-1]), default=0) // 2 or 1
    return "".join(
        "01"[held.pop()] if len(held := {*before[-half:], *after[:half]}) == 1 else "?"
        for (_, before), (clock, after) in itertools.pairwise(phases)
        if clock == rising
    )


@pytest.mark.parametrize("hertz", SPI_HERTZ)
@verifies("port.spi-speed", "port.spi-send")
def test_each_speed(bench: Bench, port: Port7806A, partner: PortPartner, evidence: Evidence, hertz: int) -> None:
    port.configure(spi_setup(hertz) ^ _CLOCK_BITS)  # nothing of an earlier set-up may stay
    port.configure(spi_setup(hertz))
    partner.echo(rising=True)
    port.send(0xC5)
    bench.wait(SENT_S)
    last_byte = parallel(port.display).write_cycles(port.begin_send(0x3A))
    clock = trace(bench.board, "SCK", last_byte, trigger=True, seconds=12 / hertz)
    bench.wait(SENT_S)
    echoed = partner.echoed()
    assert echoed == 0x3A, f"after F6H 3AH at {hertz} Hz, the last eight bits on MOSI are {echoed:02X}H"
    assert_received(port, 0xC5, f"with C5H on MISO at {hertz} Hz")

    falls_s = clock.edges_s(False)  # the first may come before the first sample
    assert len(falls_s) in (7, 8), f"SCK has {len(falls_s)} pulses in the time of twelve at {hertz} Hz"
    seen = clock.rate(len(falls_s) - 1, falls_s[0], falls_s[-1])
    limit = around(hertz / 1e3, CLOCK_TOLERANCE, "kHz")
    evidence.measure(f"port-sck:{hertz}", seen.times(1e-3), limit, spread=CLOCK_TOLERANCE * hertz / 1e3)


@pytest.mark.parametrize("idle_high", [False, True], ids=["idle-low", "idle-high"])
@pytest.mark.parametrize("rising", [True, False], ids=["rising", "falling"])
@verifies("port.spi-clock", "port.spi-send")
def test_each_edge_and_idle_level(
    bench: Bench, port: Port7806A, partner: PortPartner, rising: bool, idle_high: bool
) -> None:
    edge = "rising" if rising else "falling"
    # 1BH has a check of its own, so this set-up differs from it in the TXD bit.
    setup = spi_setup(rising=rising, idle_high=idle_high, handshake=True, txd=True)
    port.configure(setup ^ _CLOCK_BITS)
    port.configure(setup)
    partner.echo(rising=rising)
    for value in (0xA6, 0x59):
        partner.hold_off(True)
        port.send(value)
        samples = partner.let_go_and_watch(idle_high=idle_high)
        assert samples[0].clock == samples[-1].clock == idle_high, f"SCK does not idle {'high' if idle_high else 'low'}"
        bits = bits_held_across_edges(samples, rising)
        # Before the first edge there is only one poll, from before the byte began.
        assert bits[1:] == f"{value:08b}"[1:], f"MOSI at the {edge} edges: {bits}, not {value:08b}"
        assert partner.echoed() == value, f"{value:02X}H arrives as {partner.echoed():02X}H"
    assert_received(port, 0xA6, "with A6H on MISO")

    # A slave that changes MISO on the other edge is half a clock ahead only if the module reads on the second one.
    partner.echo(rising=not rising)
    port.send(0x00)
    bench.wait(SENT_S)
    received, reads_on_first_edge = port.read(), rising != idle_high
    top_seven_bits = 0x59 >> 1 if reads_on_first_edge else 0x59
    assert received >> 1 == top_seven_bits, f"MISO is not read on the {edge} edge: 59H gives {received:02X}H"


@verifies("port.spi-txd")
def test_txd_follows_the_set_up(port: Port7806A, partner: PortPartner) -> None:
    for txd in (True, False):
        port.configure(spi_setup(txd=txd))
        if not txd:
            partner.pull_up_rxd_and_txd()
        assert ("TXD" in partner.high_lines()) == txd, f"TXD is not {int(txd)} after F4H with TXD OUT = {int(txd)}"


@verifies("port.status", "port.serial-read")
def test_f5h_clears_txc_and_f7h_clears_rxc(bench: Bench, port: Port7806A, partner: PortPartner) -> None:
    configure_afresh(port, spi_setup())
    assert_status(port, Status.NONE, "before any byte")
    port.send(0x55)
    bench.wait(SENT_S)
    assert_status(port, DONE, "after F6H")
    assert_status(port, Status.RXC, "at the second F5H")
    port.read()
    assert_status(port, Status.NONE, "after F7H")
    port.send(0x55)
    bench.wait(SENT_S)
    port.read()
    assert_status(port, Status.TXC, "after F6H and F7H")


@pytest.mark.parametrize("buffered", [False, True], ids=["F6", "F8"])
@verifies("port.handshake", "port.status")
def test_hb_holds_data_back_only_with_hndshk(
    bench: Bench, port: Port7806A, partner: PortPartner, buffered: bool
) -> None:
    def send(value: int) -> None:
        if buffered:
            port.send_buffer(bytes([value]))
        else:
            port.send(value)
        bench.wait(SENT_S)

    configure_afresh(port, spi_setup(handshake=False))
    partner.echo(rising=True)
    partner.hold_off(True)
    assert_status(port, Status.HB_IN, "with HB high")
    send(0x96)
    assert partner.echoed() == 0x96, "without HNDSHK, nothing is sent while HB is high"
    assert_status(port, Status.HB_IN | DONE, "after sending without HNDSHK")

    configure_afresh(port, spi_setup(handshake=True))
    send(0x4B)
    assert_status(port, Status.HB_IN | Status.TX_PEND, "with a byte held back by HB")
    sent = partner.let_go_and_receive(2)
    assert sent == b"\x4b", f"once HB is low, the module sends {spaced(sent)}, not 4B"
    assert_status(port, DONE, "once HB is low")


@verifies("port.buffer")
def test_f8h_sends_128_bytes_and_keeps_the_last_received(port: Port7806A, partner: PortPartner) -> None:
    data = bytes((0x0F + 37 * index) % 256 for index in range(BUFFER_BYTES))
    port.configure(spi_setup(handshake=True))
    partner.echo(rising=True)
    partner.hold_off(True)
    port.send_buffer(data)
    sent = partner.let_go_and_receive(BUFFER_BYTES + 1)
    assert len(sent) == len(data), f"F8H with {len(data)} bytes sends {len(sent)}"
    assert sent == data, f"F8H sends {spaced(sent)}, not {spaced(data)}"
    assert_status(port, DONE, "after F8H")
    assert_received(port, data[-2], "with each byte echoed during the next")


@verifies("port.buffer", "port.status")
def test_txc_waits_for_the_end_of_a_block(bench: Bench, port: Port7806A, partner: PortPartner) -> None:
    """A host that waits for TXC, as the examples do, would else go on in the middle of it."""
    configure_afresh(port, spi_setup(min(SPI_HERTZ)))
    partner.echo(rising=True)
    for _ in range(_TRIES):  # since a host that stalls asks too late
        port.send_buffer(bytes(BUFFER_BYTES))
        bench.wait(_FIRST_BYTES_S)
        status = port.status()
        assert Status.TXC | Status.TX_PEND not in status, "TXC is set while TX PEND still shows data waiting"
        until_s = bench.clock.now() + _LONGEST_BLOCK_S
        while Status.TX_PEND in status and bench.clock.now() < until_s:
            bench.wait(SENT_S)
            status = port.status()
        port.status()  # which clears TXC


@verifies("port.buffer")
def test_f8h_sends_nothing_until_it_has_every_byte(bench: Bench, port: Port7806A, partner: PortPartner) -> None:
    port.configure(spi_setup())
    partner.echo(rising=True)
    port.send(0x11)
    port.display.command(SEND_BUFFER, 3, 0x22, 0x33)
    bench.wait(SENT_S)
    assert partner.echoed() == 0x11, "F8H starts to send before its last byte has come"
    port.display.write(b"\x44")
    bench.wait(SENT_S)
    assert partner.echoed() == 0x44, "F8H does not send when its last byte has come"


@verifies("port.examples", "port.spi-clock")
def test_the_example_with_1bh(bench: Bench, port: Port7806A, partner: PortPartner, evidence: Evidence) -> None:
    """Its comment says that the clock idles low, and its DEF H/L bit says high."""
    port.configure(0x1B)
    idle_high = "SCK" in partner.high_lines()
    partner.echo(rising=False)
    partner.hold_off(True)
    port.send(0x55)
    bits = bits_held_across_edges(partner.let_go_and_watch(idle_high=idle_high), rising=False)
    assert bits[1:] == "1010101" and partner.echoed() == 0x55, f"55H is {bits} at the falling edges"
    assert_status(port, DONE, "after 55H")
    port.read()
    text = b"This is a test string."
    port.display.command(SEND_BUFFER, 0x16, *text)
    bench.wait(SENT_S)
    assert_status(port, DONE, "after the string")
    assert bytes([port.read(), partner.echoed()]) == text[-2:], "the string does not end as it was given"
    evidence.observe("port-1BH-idle-level", "high, as in the bit table" if idle_high else "low, as in the example")

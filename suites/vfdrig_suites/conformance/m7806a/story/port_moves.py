"""The moves of a 7806A's expansion port (32699 F1, 6.3). What it is given to send goes out while other moves follow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from vfdrig.bench import Bench
from vfdrig.errors import ModuleError
from vfdrig.harness.links import PortPartner, UartLink
from vfdrig.protocol import (
    BAUDS,
    BUFFER_BYTES,
    LINES,
    PARITIES,
    SPI_HERTZ,
    Display7806A,
    Lines,
    Port7806A,
    Status,
    spi_setup,
    uart_setup,
)
from vfdrig_suites.conformance.images import random_bytes
from vfdrig_suites.conformance.m7806a.interfacing import spaced
from vfdrig_suites.conformance.m7806a.port import assert_high, assert_received
from vfdrig_suites.conformance.m7806a.story.lcd_moves import function_set
from vfdrig_suites.conformance.m7806a.story.state import PortState, State, command
from vfdrig_suites.conformance.stories import Dice, Kind, Make, Move, Setting, as_probes, in_turn, known, require

_SPARE_LINE, _IDLES_HIGH, _RISING = 0x20, 0x08, 0x04  # bits of the set-up
_EXAMPLE = 0x1B  # whose comment gives the other idle level
_ADAPTER_LAG_S, _ARRIVES_S = 0.005, 0.02
_BETWEEN_BYTES_S = 0.5e-3  # no datasheet says how soon one byte follows another


@dataclass
class PortMoves:
    """Draws the port's moves, and plays the fixture's side of them."""

    dice: Dice
    bench: Bench
    partner: PortPartner
    display: Callable[[], Display7806A]
    _has_no_error: bool = False  # RX ERR has been seen clear since F4H, and no move gives cause for it

    def kinds(self, weight: float) -> list[Kind[State]]:
        serial, any_mode = partial(self._in_one_of, ("spi", "uart")), partial(self._in_one_of, ("io", "spi", "uart"))
        return [
            *(Kind("F4", partial(self._configure, mode), weight / 8) for mode in ("io", "spi", "uart")),
            Kind("F5", in_turn(serial, self._status()), weight),
            Kind("F6", in_turn(any_mode, partial(self._send, False)), weight),
            Kind("F7", in_turn(any_mode, self._read()), weight),
            Kind("F8", in_turn(serial, partial(self._send, True)), weight),
            Kind("", self._delivering, weight, "port"),
            Kind("", self.watching, weight, "port"),
        ]

    def probe(self, state: State) -> list[Move[State]]:
        """The status, and often once more, since reading it changes it."""
        if (port := known(state.port)).mode == "io":
            return [self._lines()]
        moves = [self._collect()] if port.is_sending and self.dice.chance(0.6) else []
        return as_probes([*moves, *(self._status() for _ in range(1 + self.dice.below(2)))])

    def watching(self, state: State) -> list[Move[State]]:
        """See at the other end what the port has sent, or else how its lines stand."""
        return [self._collect() if known(state.port).outgoing else self._lines()]

    def asking_in_vain(self) -> Move[State]:
        """F5H or F7H, whose answer is never fetched. Nothing says whether it then clears its flag."""
        code = self.dice.pick((0xF5, 0xF7))

        def apply(state: State) -> None:
            port = known(state.port)
            require(not port.outgoing and (code == 0xF7 or port.mode != "io"))
            if code == 0xF5:
                state.port = replace(port, txc=False if port.txc is False else None)
            else:
                state.port = replace(port, rxc=False if port.rxc is False else None)

        return Move("port.status" if code == 0xF5 else "port.serial-read", command(code), apply)

    def settings(self) -> list[Setting[State]]:
        """The port in each mode, with all that it can hold."""
        fillings: dict[str, Make[State]] = {
            "io": partial(self._send, False),
            "spi": in_turn(partial(self._send, False), self._finishing, self._holding),
            "uart": in_turn(self._delivering, self._holding),
        }
        serial = in_turn(self._status(), self._finishing, self._lines(), self._status(), self._read())
        return [
            Setting(
                lambda state: state.port,
                in_turn(partial(self._configure, mode, always_waits=True), filling),
                in_turn(_readable, in_turn(self._lines(), self._read()) if mode == "io" else serial),
            )
            for mode, filling in fillings.items()
        ]

    def _holding(self, state: State) -> list[Move[State]]:
        return self._send(True, state, is_held=True)

    def _in_one_of(self, modes: Sequence[str], state: State) -> list[Move[State]]:
        """Mostly there are no moves, so that a mode that lacks a command still lasts."""
        if state.port and state.port.mode in modes:
            return []
        require(not state.port or self.dice.chance(0.3))
        return self._configure(self.dice.pick(modes), state)

    def _configure(self, mode: str, state: State, *, always_waits: bool = False) -> list[Move[State]]:
        dice = self.dice
        handshake, spare = always_waits or dice.chance(0.5), dice.chance(0.5)
        setup = {
            "io": 0x80 | dice.below(0x80),
            "spi": spi_setup(
                dice.pick(SPI_HERTZ),
                rising=dice.chance(0.5),
                idle_high=dice.chance(0.5),
                handshake=handshake,
                txd=spare,
            ),
            "uart": uart_setup(dice.pick(BAUDS[2:]), dice.pick(list(PARITIES)), handshake=handshake, miso=spare),
        }[mode]

        def apply(state: State) -> None:
            require(not (state.port and state.port.outgoing))  # what then becomes of it is not said
            state.port = PortState(mode, setup)

        def play(_: State) -> None:
            self._has_no_error = False
            if mode == "uart":
                link = self.partner.uart()
                link.configure(
                    BAUDS[setup & 0x03], next(name for name, bits in PARITIES.items() if bits == setup >> 2 & 0x03)
                )
            else:
                self.partner.release()
            self.display().send(command(0xF4, setup))
            if mode == "uart":
                link.discard_input()  # TXD may have been no output until now
            elif mode == "spi":
                self.partner.hold_off(False)
                self.partner.echo(rising=bool(setup & _RISING))

        requirement = {"io": "port.configure-io", "spi": "port.spi-clock", "uart": "port.uart-format"}[mode]
        return [*self._finishing(state), Move(requirement, command(0xF4, setup), apply, play)]

    def _send(self, as_block: bool, state: State, *, is_held: bool = False) -> list[Move[State]]:
        size = self.dice.size(f"block {known(state.port).mode}", BUFFER_BYTES, 6) if as_block else 1
        data, is_held = random_bytes(self.dice.rng, size, ()), is_held or self.dice.chance(0.4)
        tokens = command(0xF8, size, *data) if as_block else command(0xF6, *data)

        def apply(state: State) -> None:
            port = known(state.port)
            require(not port.outgoing and not (as_block and port.mode == "io"))
            if port.mode == "io":
                state.port = replace(port, levels=data[0])
            else:
                state.port = replace(port, outgoing=data, is_held=is_held, txc=False if port.txc is False else None)

        def play(state: State) -> None:
            if is_held and known(state.port).mode != "io":
                self.partner.hold_off(True)
            self.display().send(tokens)

        requirement = {"io": "port.out", "spi": "port.spi-send", "uart": "port.uart-send"}[known(state.port).mode]
        return [*self._finishing(state), Move("port.buffer" if as_block else requirement, tokens, apply, play)]

    def _finishing(self, state: State) -> list[Move[State]]:
        return [self._collect()] if state.port and state.port.outgoing else []

    def _collect(self) -> Move[State]:
        def apply(state: State) -> None:
            port = known(state.port)
            require(port.outgoing)
            port = replace(
                port,
                outgoing=b"",
                is_held=False,
                txc=None if port.was_asked_meanwhile else True,
                was_asked_meanwhile=False,
            )
            if port.mode == "spi":
                *_, echoed, last = port.last_sent, *known(state.port).outgoing
                port = replace(port, rxc=True, received=echoed, last_sent=last)
            state.port = port

        def play(state: State) -> None:
            port = known(state.port)
            if port.mode == "uart":
                self._collect_from_uart(port)
            else:
                self._collect_from_spi(port)
            if port.is_held:  # without HNDSHK it has had to send with HB still high
                self.partner.hold_off(False)

        return Move("port.handshake", (), apply, play, is_probe=True)

    def _collect_from_uart(self, port: PortState) -> None:
        link, sent = self._link, b""
        if port.waits:
            if sent := link.read(1, _ARRIVES_S):
                raise ModuleError(f"with HNDSHK set and HB high, the port sends {spaced(sent)}")
            if (most := self._let_go_briefly(link.byte_s)) < len(port.outgoing):
                sent = link.read(most + 1, _ARRIVES_S + most * _BETWEEN_BYTES_S)
                self._judge_stop(len(sent) <= most)
            link.hold_off(False)
        sent += link.read(len(port.outgoing) + 1 - len(sent), _ARRIVES_S) if len(sent) <= len(port.outgoing) else b""
        if 0 < len(sent) < len(port.outgoing):
            sent += link.read(len(port.outgoing) - len(sent), len(port.outgoing) * _BETWEEN_BYTES_S + _ARRIVES_S)
        if sent != port.outgoing:
            raise ModuleError(f"the port sends {spaced(sent)}, not {spaced(port.outgoing)}")

    def _collect_from_spi(self, port: PortState) -> None:
        """The fixture's register keeps only the last byte."""
        byte_s = 8 / SPI_HERTZ[port.setup & 0x03]
        all_s = len(port.outgoing) * (byte_s + _BETWEEN_BYTES_S) + _ADAPTER_LAG_S
        if port.waits:
            if port.last_sent not in (None, echoed := self.partner.echoed()):
                raise ModuleError(f"with HNDSHK set and HB high, the port sends {echoed:02X}H")
            if self._let_go_briefly(byte_s) < len(port.outgoing) and port.outgoing.count(port.outgoing[-1]) == 1:
                self.bench.wait(all_s)
                self._judge_stop(
                    self.partner.echoed() != port.outgoing[-1] or port.last_sent in (None, port.outgoing[-1])
                )
            self.partner.hold_off(False)
        self.bench.wait(all_s)
        if (echoed := self.partner.echoed()) != port.outgoing[-1]:
            raise ModuleError(f"the last byte that the port sends is {echoed:02X}H, not {port.outgoing[-1]:02X}H")

    def _let_go_briefly(self, byte_s: float) -> int:
        """Lower HB and raise it again. Returns how many bytes may have begun meanwhile, or been loaded to go next."""
        began_s = self.bench.clock.now()
        self.partner.hold_off(False)
        self.partner.hold_off(True)
        return 2 + math.floor((self.bench.clock.now() - began_s) / byte_s)

    def _judge_stop(self, has_stopped: bool) -> None:
        if not has_stopped:
            raise ModuleError("with HNDSHK set, the port goes on with its block after HB has risen again")

    def _lines(self) -> Move[State]:
        def apply(state: State) -> None:
            require(not known(state.port).outgoing)

        def play(state: State) -> None:
            port, board = known(state.port), self.bench.board
            if port.mode == "io":
                assert_high(self.partner.high_lines(), _lines_of(port.levels), "in I/O mode")
                return
            levels = {"TXD" if port.mode == "spi" else "SOUT": bool(port.setup & _SPARE_LINE)}
            if port.mode == "spi" and port.setup != _EXAMPLE:
                levels["SCK"] = bool(port.setup & _IDLES_HIGH)
            if port.mode == "uart" and port.rxc is not None:
                levels["MB"] = port.rxc
            for line, high in levels.items():
                if board.sense(line) != high:
                    raise ModuleError(f"in the port's {port.mode.upper()} mode, {line} is {'low' if high else 'high'}")

        return Move("port.out", (), apply, play, is_probe=True)

    def _delivering(self, state: State) -> list[Move[State]]:
        """Nothing says what a second byte does to one that has not been read."""
        require((port := known(state.port)).mode == "uart")
        return [*([self._read()] if port.rxc is None else []), self._deliver()]

    def _deliver(self) -> Move[State]:
        value = self.dice.below(0x100)

        def apply(state: State) -> None:
            port = known(state.port)
            require(port.mode == "uart" and port.rxc is False)
            state.port = replace(port, rxc=True, received=value)

        def play(_: State) -> None:
            self._link.start_sending(bytes([value]))
            self.bench.wait(_ADAPTER_LAG_S + self._link.byte_s)

        return Move("port.serial-read", (), apply, play)

    def _status(self) -> Move[State]:
        def apply(state: State) -> None:
            port = known(state.port)
            require(state.can_be_read and port.mode != "io")
            state.port = replace(port, txc=False, was_asked_meanwhile=port.is_sending)

        def play(state: State) -> None:
            port, display = known(state.port), self.display()
            promised = {
                Status.HB_IN: port.is_held,
                Status.TX_PEND: port.waits,
                Status.TXC: port.txc,
                Status.RXC: port.rxc,
            }
            if port.is_sending:
                promised |= {
                    Status.TX_PEND: None,
                    Status.TXC: None,
                    Status.RXC: None if port.mode == "spi" else port.rxc,
                }
            promised[Status.RX_ERR] = False if self._has_no_error else None
            status = Status(Port7806A(display).answer(0xF5) & 0x1F)
            if port.txc is False and Status.TX_PEND in status:  # however far it has come, it has not completed
                promised[Status.TXC] = False
            self._has_no_error = port.mode == "uart" and Status.RX_ERR not in status
            for flag, is_set in promised.items():
                if is_set is not None and (flag in status) != is_set:
                    raise ModuleError(f"in the port's status, {flag.name} is {'clear' if is_set else 'set'}")

        return Move("port.status", command(0xF5), apply, play)

    def _read(self) -> Move[State]:
        def apply(state: State) -> None:
            port = known(state.port)
            require(state.can_be_read and not (port.mode == "spi" and port.is_sending))
            state.port = replace(port, rxc=False)

        def play(state: State) -> None:
            port, reader = known(state.port), Port7806A(self.display())
            if port.mode == "io":
                assert_high(reader.high_lines(), _lines_of(port.levels), "by F7H")
            elif port.rxc and port.received is not None:
                assert_received(reader, port.received, "with RXC set")
            else:
                reader.read()

        return Move("port.serial-read", command(0xF7), apply, play)

    @property
    def _link(self) -> UartLink:
        return self.bench.harness.serial.uart()


def _readable(state: State) -> list[Move[State]]:
    return [] if state.can_be_read else [function_set(8, state.luminance)]


def _lines_of(bits: int) -> Lines:
    return Lines(line for bit, line in enumerate(LINES) if bits >> bit & 1)

"""The line to a K610A8 during a story: it sends each move in the way that the mode needs, and notes when."""

import contextlib
import math
import random
from collections.abc import Callable, Iterator
from typing import cast

from vfdrig.bench import Bench
from vfdrig.errors import ModuleError
from vfdrig.estimate import Estimate
from vfdrig.families.k610a8 import when_ready
from vfdrig.harness.links import Byte, UartLink
from vfdrig.protocol import ESCAPE, MOST_PACKET_BYTES, OPEN_ENDED, DisplayK610A8, packet
from vfdrig_suites.conformance.k610a8.effects import SCAN_S, WaitFor
from vfdrig_suites.conformance.k610a8.story.progress import Effect, Moment
from vfdrig_suites.conformance.k610a8.story.state import State, sends
from vfdrig_suites.conformance.stories import Move, require
from vfdrig_suites.k610a8 import assert_bytes

LONGEST_WAIT_S = 1.4  # for an effect
WAITING = "k610.delay.wait-for"
_STEP_S = Estimate(0.01, 0.01 * 0.98, 2.5 / 0xF0 * 1.02)  # of a delay, which F0H makes 2.4 s or 2.5 s
_SPOILED = 0.1  # the share of packets that are first sent with a wrong sum
_INTO_THE_BUFFER_US, _LONG_US = 100, 20_000


class Line:
    """A reset makes a new `display`."""

    def __init__(self, bench: Bench, display: DisplayK610A8) -> None:
        self.bench, self.display = bench, display
        self._obeyed = Estimate(0.0, 0.0, 0.0)  # the last command, at some time within this
        self._busy = (0.0, 0.0)  # with it, surely from and to

    @property
    def is_buffered(self) -> bool:
        return self.display.channel.mode != "direct"

    def send(self, values: bytes, then_s: float = 0.0) -> None:
        """With the buffer on, MB need not show when a macro or a wait ends, so `then_s` must cover that."""
        with self._timed():
            if not self.is_buffered:
                self.display.command(*values)
                return
            data = self.display.encode(*values)
            then_s += sum(byte.timed_ns for byte in data if _LONG_US < byte.busy_us < OPEN_ENDED) / 1e9
            data = [_hurried(byte) if byte.busy_us > _LONG_US else byte for byte in data]
            if self.display.channel.mode == "packet":
                self._send_in_packets(data)
            else:
                self.display.channel.write(data)
            self.bench.wait(then_s)

    def run_macro(self, number: int) -> None:
        """With the buffer on, it must be a short one."""
        self.send(bytes([number]), SCAN_S)
        self.display.follow_macro(number)

    def send_behind_a_delay(self, values: bytes) -> None:
        """As fast as the bus goes, so that they pile up in the buffer. Returns when they have all been obeyed."""
        display, steps = self.display, 8 + len(values) // (2 if self.display.channel.mode == "packet" else 8)
        spelt, display.in_digits = display.in_digits, frozenset()
        with self._timed():
            display.channel.write([_hurried(byte) for byte in display.encode(ESCAPE, 0x9F, steps)])
            self.bench.wait(SCAN_S)  # until the delay has left the buffer
            data, display.in_digits = display.encode(*values), spelt
            display.channel.write([_hurried(byte) for byte in data])
            lasts_s = (SCAN_S if byte.busy_us == OPEN_ENDED else byte.timed_ns / 1e9 for byte in data)
            self.bench.wait(steps * _STEP_S.most + sum(lasts_s))

    def send_with_hb_high(self, values: bytes) -> None:
        """Over the UART. Their reply must wait until HB has fallen again, which it has when this returns."""
        link = cast(UartLink, self.display.channel.link)
        link.hold_off(True)
        try:
            self.send(values)
            assert_bytes(link.read(1, patience_s=SCAN_S), b"", "TXD while HB is high")
        finally:
            link.hold_off(False)

    def stamp(self, moment: Moment) -> Callable[[State], None]:
        """The `then` of a move whose time counts."""
        return lambda _: setattr(moment, "at", self._obeyed)

    def delay(self, steps: int) -> Move[State]:
        values = bytes([ESCAPE, 0x9F, steps])

        def play(_: State) -> None:
            self._send_and_watch(values, 0.0)

        def judge(_: State) -> None:
            if self._obeyed.width < steps * _STEP_S.least - SCAN_S:
                raise ModuleError(f"a delay of {10 * steps} ms is over within {1e3 * self._obeyed.width:.0f} ms")
            if (busy_s := self._busy[1] - self._busy[0]) > steps * _STEP_S.most + 2 * SCAN_S:
                raise ModuleError(f"a delay of {10 * steps} ms lasts for at least {1e3 * busy_s:.0f} ms")

        return sends("k610.delay.time", values, play=play, then=judge)

    def waiting(
        self, code: WaitFor, effect_of: Callable[[State], Effect | None], end: Callable[[State], None], within_s: float
    ) -> Move[State]:
        """The move that waits for an effect. If there is none, or an endless one, it must not wait."""
        values, what = bytes([ESCAPE, 0x9F, code]), f"the wait for {code.name.lower().replace('_', ' ')}"

        def apply(state: State) -> None:
            if (effect := effect_of(state)) and not effect.is_endless:
                require(effect.longest_s <= within_s and state.is_on)
                end(state)
            require(not (effect and effect.is_lost))

        def judge(state: State) -> None:
            effect, (since_s, until_s) = effect_of(state), self._busy
            if not effect or effect.is_endless:
                if until_s - since_s > 2 * SCAN_S:
                    raise ModuleError(f"{what} lasts for {until_s - since_s:.2f} s, with no effect that will end")
            elif not effect.may_have_ended(self._obeyed.most):
                raise ModuleError(f"{what} is over before the effect can have run its course")
            elif until_s - since_s > 2 * SCAN_S and effect.must_have_ended(until_s):
                raise ModuleError(f"{what} goes on after the effect should have run its course")

        def play(state: State) -> None:
            effect = effect_of(state)
            self._send_and_watch(values, effect.longest_s if effect and not effect.is_endless else 0.0)

        return sends(WAITING, values, apply, play=play, then=judge)

    def _send_and_watch(self, values: bytes, longest_s: float) -> None:
        """A stall of the host only shortens the time for which the module is known to be busy."""
        if self.is_buffered:
            self.send(values, longest_s)
            return
        with self._timed():
            self.display.start(*values)
            since_s = self.bench.clock.now()
            ready = when_ready(self.bench.board, self.display, (), since_s)
        self._busy = since_s, ready.least

    def _send_in_packets(self, data: list[Byte]) -> None:
        """Cut anywhere, and the same way each time."""
        channel, dice = self.display.channel, random.Random(bytes(byte.value for byte in data))
        while data:
            size = dice.choice((MOST_PACKET_BYTES, MOST_PACKET_BYTES, dice.randint(1, len(data))))
            part, data = data[: min(size, MOST_PACKET_BYTES)], data[min(size, MOST_PACKET_BYTES) :]
            if dice.random() < _SPOILED:
                frame = bytearray(packet(bytes(byte.value for byte in part)))
                frame[-2] ^= 1 << dice.randrange(8)
                channel.write_frame(bytes(frame))
                assert_bytes(channel.link.read(1), b"E", "the answer to a packet with a wrong sum")
            channel.write(part)

    @contextlib.contextmanager
    def _timed(self) -> Iterator[None]:
        began_s, self._busy = self.bench.clock.now(), (math.inf, 0.0)
        yield
        self._obeyed = Estimate.between(began_s, self.bench.clock.now())


def _hurried(byte: Byte) -> Byte:
    return byte._replace(busy_us=_INTO_THE_BUFFER_US)

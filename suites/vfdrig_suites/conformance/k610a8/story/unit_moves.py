"""The moves of a K610A8's tube, hex mode, replies, port, self-test and 19H."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from vfdrig.protocol import BRIGHTNESS, CHECKSUM_REQUEST, ESCAPE
from vfdrig_suites.conformance.k610a8.story.line import Line
from vfdrig_suites.conformance.k610a8.story.state import FULL, State, sends
from vfdrig_suites.conformance.stories import Dice, Kind, Move, known, require
from vfdrig_suites.k610a8 import assert_byte

REPLYING = ("k610.checksum.sum", "k610.port.read")
_TESTING_S = 0.05
_FADE_MARGIN = 1.3  # on the time that a whole fade was seen to take


@dataclass
class UnitMoves:
    """Draws the moves that concern the whole module, and notes what the next look must wait for."""

    dice: Dice
    line: Line
    fade_s: float = 0.0  # the longest that may be under way. One that should have been ended counts too
    tube_has_started: bool = False
    _fading_since_s: float = 0.0  # when a fade was last begun, or the tube last started: it may have stood till then

    def kinds(self, *, can_answer: bool, has_port: bool) -> list[Kind[State]]:
        dice = self.dice
        kinds = [
            Kind("19", lambda _: [self.reset()], 0.5),
            Kind("1B46", lambda _: [self.power(False)], 0.35),
            Kind("1B50", lambda _: [self.power(True)], 0.7),
            Kind(BRIGHTNESS, lambda _: [brightness(self._level())], 0.6),
            Kind("1B9C", lambda _: [self.fade(self._level(), dice.pick((0, 0, 1, 1, 2)))], 0.4),
            Kind("1B42", lambda _: [hex_mode(False)], 0.4),
            Kind("1B48", lambda _: [hex_mode(True)], 0.7),
            Kind("1B9F", lambda _: [self.line.delay(dice.pick((0, 1, 6, 6, 8, 8)))], 0.4),
        ]
        if can_answer:
            kinds += [Kind("1B43", lambda _: [self.checksum()]), Kind("0F", lambda _: [self._self_test()], 0.1)]
        if can_answer and has_port:
            kinds += [Kind("1B4F", self.writing, 0.6), Kind("1B52", self.reading, 0.8)]
        return kinds

    def let_the_light_settle(self, warm_up_s: float) -> None:
        """The tube must be on."""
        bench = self.line.bench
        fading_s = self._fading_since_s + _FADE_MARGIN * self.fade_s - bench.clock.now()
        bench.wait(max(fading_s, warm_up_s * self.tube_has_started))
        self.fade_s, self.tube_has_started = 0.0, False

    def reset(self) -> Move[State]:
        return replace(defaults(), then=self._note_a_start)

    def power(self, is_on: bool) -> Move[State]:
        return replace(tube(is_on), then=self._note_a_start)

    def fade(self, level: int, speed: int) -> Move[State]:
        def then(state: State) -> None:
            self.fade_s, self._fading_since_s = (
                max(self.fade_s, state.habits.fades_s[speed]),
                self.line.bench.clock.now(),
            )

        return sends("k610.fade.level", [ESCAPE, 0x9C, level | speed << 4], brightness(level).apply, then=then)

    def checksum(self) -> Move[State]:
        """The traffic log judges the sum."""
        return self._asking(
            "k610.checksum.sum", bytes(CHECKSUM_REQUEST), lambda _: self._reply(b"C", "checksum request")
        )

    def reading(self, state: State) -> list[Move[State]]:
        def judge(state: State) -> None:
            assert_byte(self._reply(b"I", "port read"), known(state.port), "the port as read")

        moves = self.writing(state) if state.port is None else []
        return [*moves, self._asking("k610.port.read", bytes([ESCAPE, 0x52]), judge, lambda state: known(state.port))]

    def writing(self, _: State) -> list[Move[State]]:
        """Nothing drives the lines, so a pull-up shows as well as an output."""
        levels = self.dice.below(0x100)

        def apply(state: State) -> None:
            require(state.is_port_set_up)
            state.port = levels

        def look(state: State) -> None:
            assert_byte(self.line.bench.board.read_port(), known(state.port), "the port")

        seeing = Move("k610.port.write", (), lambda state: require(state.port is not None), look, is_probe=True)
        return [sends("k610.port.write", [ESCAPE, 0x4F, levels], apply), *([seeing] if self.dice.chance(0.5) else [])]

    def _self_test(self) -> Move[State]:
        """Nothing is said of what it leaves, but for the checksum, so 19H follows."""
        reset, line, traffic = self.reset(), self.line, self.line.bench.driver.traffic

        def play(_: State) -> None:
            traffic.tally.take()  # what has not been seen by now never will be
            line.send(b"\x0f")
            line.bench.wait(_TESTING_S)
            channel = line.display.channel
            before = channel.sum_written
            line.display.send_bytes(b"\x0b")
            seen, sent = line.display.checksum(), channel.sum_written - before
            # The log judges it in direct mode, and nothing says whether a packet's frame counts.
            if channel.mode == "buffer" and seen != sent - 0x0B & 0xFF:
                assert_byte(seen, sent, "the checksum after the self-test")
            traffic.judged()
            line.send(b"\x19")

        return Move("k610.checksum.self-test", (), reset.apply, play, reset.then, hides=True)

    def _asking(
        self, requirement: str, values: bytes, hear: Callable[[State], object], needs: Callable[[State], object] = bool
    ) -> Move[State]:
        def play(_: State) -> None:
            self.line.display.channel.drop_reports()
            self.line.send(values)

        return sends(requirement, values, partial(_call, needs), play=play, then=partial(_call, hear))

    def _reply(self, mark: bytes, what: str) -> int:
        return self.line.display.channel.reply(mark, what)

    def _note_a_start(self, before: State) -> None:
        if not before.is_on:
            self.tube_has_started, self._fading_since_s = True, self.line.bench.clock.now()

    def _level(self) -> int:
        return self.dice.pick((0, FULL, FULL, 1 + self.dice.below(4)))


def defaults() -> Move[State]:
    """It is not said whether 19H brings hex mode back, nor what it does to the port."""

    def apply(state: State) -> None:
        state.restore_defaults(state.grid)
        state.is_hex, state.port = state.is_hex or None, None

    return sends("k610.reset-command.defaults", [0x19], apply, hides=True)


def tube(is_on: bool) -> Move[State]:
    def apply(state: State) -> None:
        state.is_on = is_on
        if not is_on:
            state.let_effects_pause()

    return sends("k610.power.contents", [ESCAPE, 0x50 if is_on else 0x46], apply)


def brightness(level: int) -> Move[State]:
    return sends("k610.brightness.contents", [ESCAPE, 0xF8 + level], lambda state: setattr(state, "brightness", level))


def hex_mode(is_on: bool) -> Move[State]:
    requirement = "k610.hex.enable" if is_on else "k610.hex.binary"
    return sends(requirement, [ESCAPE, 0x48 if is_on else 0x42], lambda state: setattr(state, "is_hex", is_on))


def _call(function: Callable[[State], object], state: State) -> None:
    function(state)

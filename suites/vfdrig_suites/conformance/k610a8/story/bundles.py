"""Many moves that go as one: in a macro, or into the buffer while the module is busy."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from vfdrig.dots import Area
from vfdrig.protocol import HEX_PREFIX, RUN_MACRO
from vfdrig_suites.conformance.k610a8.story.drawing_moves import INVERT, area_command, step, write_mode
from vfdrig_suites.conformance.k610a8.story.line import WAITING, Line
from vfdrig_suites.conformance.k610a8.story.state import State, values_of
from vfdrig_suites.conformance.k610a8.story.unit_moves import REPLYING
from vfdrig_suites.conformance.stories import Dice, Kind, Make, Move, UnstatedError, follow, require

BUFFER_BYTES = 256
_ENDING_BYTES, _BEHIND_A_REPLY, _MOST_DRAWS = 7, 50, 150
SHARED_NUMBER = 1  # of a short macro that may be run in any state
_LEFT_OUT = ("19", "0F")  # they would hide what came before


@dataclass
class Bundler:
    """Takes the kinds in a shuffled turn, so that a few bundles hold them all."""

    dice: Dice
    kinds: Sequence[Kind[State]]
    _deck: Iterator[Kind[State]] = field(init=False)

    def __post_init__(self) -> None:
        kinds = [kind for kind in self.kinds if kind.command not in _LEFT_OUT]
        self._deck = itertools.cycle([kinds[index] for index in self.dice.rng.permutation(len(kinds))])

    def moves(
        self, state: State, size: int, *, is_macro: bool, most_replies: int, first: Sequence[Move[State]] = ()
    ) -> list[Move[State]]:
        """Exactly so many bytes, of which the last one shows. None is 60H, whose meaning in a macro is not said."""
        moves, state = list(first), follow(state, first)
        room = size - _ENDING_BYTES - len(values_of(first))
        for kind in itertools.islice(self._deck, _MOST_DRAWS):
            with contextlib.suppress(UnstatedError):
                more = [move for move in kind.make(state) if move.tokens]
                require(len(values := values_of(more)) <= room and HEX_PREFIX not in values)
                require(is_macro or not any(move.requirement == WAITING for move in more))
                # Nothing says whether a macro goes on after it has called another.
                require(kind.command != RUN_MACRO or (not is_macro and values == bytes([SHARED_NUMBER])))
                require(sum(move.requirement in REPLYING for move in (*moves, *more)) <= most_replies)
                state, room = follow(state, more), room - len(values)
                moves += more
            if room < 3:
                break
        moves += [*[step(0x0D)] * room, write_mode(0)]
        state = follow(state, moves[-room - 1 :])
        for _ in range(_MOST_DRAWS):
            with contextlib.suppress(UnstatedError):
                ending = area_command(INVERT, Area.sized(self.dice.below(90), self.dice.below(35), 5, 5))
                follow(state, [ending])
                return [*moves, ending]
        raise UnstatedError

    def burst(self, line: Line, most_replies: int, reset: Move[State], state: State) -> list[Move[State]]:
        """Some start with 19H, which must leave the rest in the buffer."""
        size = _ENDING_BYTES + self.dice.size("burst", BUFFER_BYTES - _ENDING_BYTES, 40)
        first = [reset] if size > _ENDING_BYTES and self.dice.chance(0.25) else []
        moves = self.moves(state, size, is_macro=False, most_replies=most_replies, first=first)
        burst = bundle("k610.buffer.size", lambda _: moves, lambda _: line.send_behind_a_delay(values_of(moves)))
        return [replace(burst, hides=bool(first))]

    def behind_a_held_reply(self, line: Line, asking: Make[State], state: State) -> list[Move[State]]:
        """HB holds the reply to a request back while other commands follow."""
        *before, request = asking(state)
        moves = self.moves(follow(state, before), _BEHIND_A_REPLY, is_macro=False, most_replies=1, first=[request])
        held = bundle("k610.handshake.hb", lambda _: moves, lambda _: line.send_with_hb_high(values_of(moves)))
        return [*before, held]


def bundle(
    requirement: str, moves_in: Callable[[State], Sequence[Move[State]]], play: Callable[[State], None]
) -> Move[State]:
    """The move that has the effect of several, all of which `play` brings about."""

    def apply(state: State) -> None:
        for move in moves_in(state):
            move.apply(state)

    def then(state: State) -> None:
        for move in moves_in(state):
            if move.then:
                move.then(state)
            state = follow(state, [move])

    return Move(requirement, (), apply, play, then)

"""The moves of a story. Each says what it sends, and what the datasheet then promises.

Where that is nothing, the move raises `UnstatedError` and is not used, or it marks the dots concerned as open, and they
are not judged.
"""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from vfdrig.dots import Area, Bitmap, Dots, Grid, Picture
from vfdrig.protocol import Token

_Value = TypeVar("_Value")


class UnstatedError(Exception):
    """The datasheet does not say what this move does after those before it."""


def require(stated: object) -> None:
    if not stated:
        raise UnstatedError


def known(value: _Value | None) -> _Value:
    """A part of the promised state that a move depends on."""
    if value is None:
        raise UnstatedError
    return value


class Promise:
    """What the datasheet promises at one point. Attributes are replaced, never changed, so a copy stands alone."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.lit: Dots = np.zeros((grid.rows, grid.columns), dtype=bool)
        self.open: Dots = self.lit  # these may be lit or not
        self.is_on = True  # the tube's supply

    def situations(self) -> Mapping[str, Hashable]:
        """How each part of the module stands, by its name in the coverage, in more detail than its bytes tell."""
        return {}

    def draw(self, *results: Callable[[Picture], Picture]) -> None:
        """Apply one of these to the picture. A dot is open if it matters which, or how an open one was."""
        before = (self.lit & ~self.open, self.lit | self.open)
        after = [result(Bitmap(dots)).on(self.grid) for result in results for dots in before]
        self.lit = np.logical_and.reduce(after)
        self.open = np.logical_or.reduce(after) & ~self.lit


State = TypeVar("State", bound=Promise)


@dataclass(frozen=True)
class Move(Generic[State]):
    """A story's step: its bytes, and what they do to the promised state."""

    requirement: str  # that it breaks if they do something else
    tokens: Sequence[Token]
    apply: Callable[[State], None]
    # These get the state before the move. `play` takes the place of sending the tokens, and may judge an answer.
    play: Callable[[State], None] | None = None
    then: Callable[[State], None] | None = None
    hides: bool = False  # what earlier moves have done, so that it is worth looking first
    is_probe: bool = False  # it is only there to show what earlier moves have done


Make = Callable[[State], Sequence[Move[State]]]


@dataclass(frozen=True)
class Kind(Generic[State]):
    """A way to go on from a state: a move, after any others that it needs in order to have a stated effect."""

    command: str  # the move's, by its name in the coverage
    make: Make[State]
    weight: float = 1.0
    part: str = ""  # of the module that it concerns, if it is no command


def follow(start: State, moves: Iterable[Move[State]]) -> State:
    state = copy.copy(start)
    for move in moves:
        move.apply(state)
    return state


def in_turn(*steps: Move[State] | Make[State]) -> Make[State]:
    """Join moves, and ways to make moves, each for the state that those before it leave."""

    def make(state: State) -> list[Move[State]]:
        moves: list[Move[State]] = []
        for step in steps:
            more = [step] if isinstance(step, Move) else step(state)
            state = follow(state, more)
            moves += more
        return moves

    return make


@dataclass
class Dice:
    """A story's random choices."""

    rng: np.random.Generator
    _turns: dict[str, int] = field(default_factory=dict)

    def below(self, limit: int) -> int:
        return int(self.rng.integers(limit))

    def chance(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def pick(self, values: Sequence[_Value]) -> _Value:
        return values[self.below(len(values))]

    def size(self, what: str, most: int, usual: int) -> int:
        """A size from 1 to `usual`, but every few rise to the bound or near it, and then fall to 1."""
        turn = self._turns[what] = self._turns.get(what, 0) + 1
        if turn % 12 == 2:
            return most
        if turn % 12 == 7:
            return most - self.below(most // 2 + 1)
        return 1 if turn % 12 == 3 else 1 + self.below(min(usual, most))

    def box(self, what: str, glass: Area, usual_width: int, usual_height: int) -> Area:
        """An area whose sides are such sizes. It often lies at an edge of the glass."""
        width = self.size(f"{what} width", glass.width, usual_width)
        height = self.size(f"{what} height", glass.height, usual_height)
        rooms = (glass.width - width, glass.height - height)
        left, top = (self.pick((0, room)) if self.chance(0.2) else self.below(room + 1) for room in rooms)
        return Area.sized(left, top, width, height)


def as_probes(moves: Iterable[Move[State]]) -> list[Move[State]]:
    return [replace(move, is_probe=True) for move in moves]


def suspects_among(moves: Sequence[Move[State]]) -> list[str]:
    """The requirements of moves that have failed, the latest first. Probes count only if there is nothing else."""
    blamed = [move for move in moves if not move.is_probe] or moves
    return list(dict.fromkeys(move.requirement for move in reversed(blamed)))

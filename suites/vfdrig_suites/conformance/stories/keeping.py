"""Showing that a setting, or an effect under way, outlasts each command that has no business with it.

A random story often changes a setting again before anything has shown it. Here it is set, every kind of move follows
that is promised to leave it alone, and then it is shown.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

from vfdrig.protocol import Token
from vfdrig_suites.conformance.stories.moves import Kind, Make, Move, State, UnstatedError, as_probes, follow, require
from vfdrig_suites.conformance.stories.telling import Story

_MOST_DRAWS, _MOST_NEEDED_DRAWS = 4, 30
_MOST_BYTES = 48  # a longer move takes more time, and shows no more here


@dataclass(frozen=True)
class Setting(Generic[State]):
    """A part of the promised state."""

    value: Callable[[State], object]
    set_up: Make[State]  # to something else than a reset gives
    show: Make[State]  # on the glass, in a reply or by a wait, without setting it again
    is_on_show: bool = False  # already, so that the glass is also judged before `show`


def keep(story: Story[State], setting: Setting[State], bystanders: Sequence[Kind[State]]) -> None:
    """Tell one scene, with these kinds in a random order."""
    story.begin_scene(is_abrupt=False)
    scene = story.scene
    setters = []  # to send one of these again would mend what an earlier bystander has broken
    for move in _drawn(setting.set_up, scene.state):
        before = setting.value(scene.state)
        scene.play([move])
        if move.tokens and setting.value(scene.state) != before:
            setters.append(move.tokens)
    for index in scene.stage.dice.rng.permutation(len(bystanders)):
        scene.play(_leaving_alone(setting, bystanders[index], scene.state, setters))
    if setting.is_on_show:
        story.look()
    show(story, setting)


def show(story: Story[State], setting: Setting[State]) -> None:
    story.scene.play(as_probes(_drawn(setting.show, story.scene.state)))
    story.look()


def _drawn(make: Make[State], state: State) -> Sequence[Move[State]]:
    """Moves that must be made. A draw may give some whose effect is not stated, as a byte that a bus reserves does."""
    for _ in range(_MOST_NEEDED_DRAWS - 1):
        with contextlib.suppress(UnstatedError):
            return make(state)
    return make(state)


def _leaving_alone(
    setting: Setting[State], kind: Kind[State], state: State, setters: Sequence[Sequence[Token]]
) -> Sequence[Move[State]]:
    """Moves of that kind after each of which the setting is as it was; none if no draw gives any."""
    kept = setting.value(state)
    for _ in range(_MOST_DRAWS):
        with contextlib.suppress(UnstatedError):
            moves, after = kind.make(state), state
            for move in moves:
                after = follow(after, [move])
                require(setting.value(after) == kept and len(move.tokens) <= _MOST_BYTES and move.tokens not in setters)
            return moves
    return ()

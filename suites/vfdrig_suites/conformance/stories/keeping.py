"""Showing that a setting, or an effect under way, outlasts each command that has no business with it.

A random story often changes a setting again before anything has shown it. Here it is set, every kind of move follows
that is promised to leave it alone, and then it is shown.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

from vfdrig_suites.conformance.stories.moves import Kind, Make, Move, State, UnstatedError, as_probes, follow, require
from vfdrig_suites.conformance.stories.telling import Story

_MOST_DRAWS = 4
_MOST_BYTES = 48  # a longer move takes more time, and shows no more here


@dataclass(frozen=True)
class Setting(Generic[State]):
    """A part of the promised state."""

    value: Callable[[State], object]
    set_up: Make[State]  # to something else than a reset gives
    show: Make[State]  # on the glass, in a reply or by a wait, without setting it again


def keep(story: Story[State], setting: Setting[State], bystanders: Sequence[Kind[State]]) -> None:
    """Tell one scene, with these kinds in a random order."""
    story.begin_scene(is_abrupt=False)
    scene = story.scene
    scene.play(setting.set_up(scene.state))
    for index in scene.stage.dice.rng.permutation(len(bystanders)):
        scene.play(_leaving_alone(setting, bystanders[index], scene.state))
    show(story, setting)


def show(story: Story[State], setting: Setting[State]) -> None:
    story.scene.play(as_probes(setting.show(story.scene.state)))
    story.look()


def _leaving_alone(setting: Setting[State], kind: Kind[State], state: State) -> Sequence[Move[State]]:
    """Moves of that kind after each of which the setting is as it was; none if no draw gives any."""
    kept = setting.value(state)
    for _ in range(_MOST_DRAWS):
        with contextlib.suppress(UnstatedError):
            moves, after = kind.make(state), state
            for move in moves:
                after = follow(after, [move])
                require(setting.value(after) == kept and len(move.tokens) <= _MOST_BYTES)
            return moves
    return ()

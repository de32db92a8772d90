"""A K610A8's stories that follow a plan. Those that write its EEPROM do so a fixed number of times."""

import contextlib
import itertools
from typing import Any

from vfdrig.bench import Bench
from vfdrig.protocol import DisplayK610A8
from vfdrig_suites.conformance.k610a8.story.bundles import SHARED_NUMBER, Bundler
from vfdrig_suites.conformance.k610a8.story.eeprom_moves import SHARED
from vfdrig_suites.conformance.k610a8.story.settings import Settings
from vfdrig_suites.conformance.k610a8.story.stage import StageK610A8
from vfdrig_suites.conformance.k610a8.story.state import State, values_of
from vfdrig_suites.conformance.stories import Kind, Move, Story, UnstatedError, as_probes, follow, keep, show
from vfdrig_suites.k610a8 import connect, driver_of, store_macro

_SURE_BYTES, _LONGEST = 472, 255  # of all macros together, and of one
_FORBIDDEN_NUMBER = 2
_LOCKED_SCENE_TURNS = 50


def with_the_shared_macro(bench: Bench, bus: str, **settings: Any) -> DisplayK610A8:
    """Connect, and store it unless the story before has left it there."""
    is_there = driver_of(bench).socket.ledger.macros.get(SHARED_NUMBER) == values_of(SHARED)
    display = connect(bench, bus, keep_macros=is_there, **settings)
    if not is_there:
        store_macro(bench, display, SHARED_NUMBER, values_of(SHARED))
    return display


def tell_of_the_lock(stage: StageK610A8, turns: int, *, by_macro_too: bool = False) -> None:
    """Lock the EEPROM, and try to store things among all the other moves. A last reset shows what has been stored."""
    stage.can_repeat = False
    attempts = stage.eeprom.lock_kinds(has_port=stage.has_port and stage.can_answer)
    kinds = [*stage.kinds(), *(Kind(kind.command, kind.make, 4) for kind in attempts)]
    thorough = [kind.command for kind in attempts] if by_macro_too else []
    with Story(stage, kinds, thorough) as story, driver_of(stage.bench).eeprom.trying_the_lock():
        story.begin_scene()
        story.go_on(10)
        if by_macro_too:
            story.scene.play([stage.eeprom.define(_FORBIDDEN_NUMBER, stage.eeprom.every_attempt())])
        story.scene.play([stage.eeprom.lock()])
        story.go_on(_LOCKED_SCENE_TURNS // 2)
        story.end_scene()
        story.tell(turns, _LOCKED_SCENE_TURNS)
        story.tell_briefly(2)


def tell_of_macros(stage: StageK610A8) -> None:
    """Fill the macros' space, and replace them with longer and shorter ones. After each change, every one is run."""
    stage.can_repeat = False
    eeprom, dice = stage.eeprom, stage.dice
    # Only one reply can wait to be read, so each request has its own macros.
    bundlers = itertools.cycle(
        [Bundler(dice, [kind for kind in stage.kinds() if kind.command != other]) for other in ("1B43", "1B52")]
    )
    first, second = _FORBIDDEN_NUMBER, 3 + dice.below(5)
    room = _SURE_BYTES - len(values_of(SHARED))
    nearly = _LONGEST - 1 - dice.below(12)
    sizes = ((first, _LONGEST), (first, nearly), (second, room - nearly), (first, 1), (second, _LONGEST))
    with Story(stage, stage.kinds()) as story:
        story.begin_scene()
        for number, size in sizes:
            story.go_on(10)
            story.look()
            moves = [stage.unit.reset()] if size == 1 else _macro(stage, next(bundlers), story.scene.state, size)
            story.scene.play([eeprom.define(number, moves, "k610.macro.capacity")])
            _run_each(stage, story, number)
            if sum(len(values_of(macro)) for macro in eeprom.macros.values()) == _SURE_BYTES:
                for _ in ("by the supply", "by /RES"):
                    story.begin_scene()
                    _run_each(stage, story, first)
        story.tell(30)


def tell_of_the_settings(stage: StageK610A8) -> None:
    """Show that each setting and effect outlasts the other commands, and that each reset undoes the settings."""
    settings = Settings(stage)
    bystanders, standing = settings.bystanders(), settings.standing()
    with Story(stage, stage.kinds()) as story:
        effects = [*settings.running(), *settings.halted(), *settings.together()]
        for setting in [*standing, *settings.others(), *effects] * stage.telling.length:
            keep(story, setting, bystanders)
        story.begin_scene(is_abrupt=False)
        for source in ("19H", "the supply or /RES", "the other of them"):
            for setting in standing:
                story.scene.play(setting.set_up(story.scene.state))
            if source == "19H":
                story.scene.play([stage.unit.reset()])
            else:
                story.begin_scene(is_abrupt=False)
            for setting in standing:
                show(story, setting)


def tell_of_a_stored_setting(stage: StageK610A8, showing: Move[State]) -> None:
    """Show that it outlasts every command that leaves the EEPROM alone."""
    settings = Settings(stage)
    with Story(stage, stage.kinds()) as story:
        keep(story, settings.stored(showing), settings.bystanders())


def _macro(stage: StageK610A8, bundler: Bundler, state: State, size: int) -> list[Move[State]]:
    """One that may be run after 19H. The longest also start with it, which must not end them."""
    reset = stage.unit.reset()
    while True:
        with contextlib.suppress(UnstatedError):
            return bundler.moves(
                follow(state, [reset]),
                size,
                is_macro=True,
                most_replies=int(stage.can_answer),
                first=[reset] * (size == _LONGEST),
            )


def _run_each(stage: StageK610A8, story: Story[State], first: int) -> None:
    stored = [number for number, moves in stage.eeprom.macros.items() if moves]
    for number in sorted(stored, key=lambda number: number != first):
        is_short = len(stage.eeprom.macros[number]) <= len(SHARED)
        with contextlib.suppress(UnstatedError):
            moves = [*([] if is_short else [stage.unit.reset()]), stage.eeprom.run(number)]
            follow(story.scene.state, moves)
            story.scene.play(as_probes(moves))
            story.look()
            story.end_scene()

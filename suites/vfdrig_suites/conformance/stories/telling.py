"""Telling a story: scenes that each start with a reset, looks between the moves, and the blame for a failure."""

import contextlib
from collections.abc import Collection, Iterable, Sequence
from typing import Generic

import numpy as np

from vfdrig.harness.board import ShortCircuitError
from vfdrig.monitors import breach_in
from vfdrig_suites.conformance.shrinking import shrink
from vfdrig_suites.conformance.stories.looking import Sight, WrongDotsError, assert_shows, assert_standby
from vfdrig_suites.conformance.stories.moves import Kind, Move, State, UnstatedError, follow, suspects_among
from vfdrig_suites.conformance.stories.stage import Stage
from vfdrig_suites.conformance.stories.steering import Steering

_TURNS_IN_A_SCENE, _TURNS_TO_A_LOOK, _PARTING_TURNS = 100, 17, 4
_LOOKS_IN_A_SCENE = 4
_PROBED, _REVEALED = 0.55, 0.5  # the shares of moves that a probe follows, and of looks that make a hidden picture show
_LONGEST_SHRINKING_S = 25.0


class Scene(Generic[State]):
    """The moves since one reset, played and judged as they come."""

    def __init__(self, stage: Stage[State], number: int, *, keeps_evidence: bool = True) -> None:
        self.stage, self.number, self._keeps_evidence = stage, number, keeps_evidence
        self.start = self.state = stage.reset(number)
        self.moves: list[Move[State]] = []
        self.playing: Move[State] | None = None  # after a failure, the move that has failed; None if a look has

    def play(self, moves: Iterable[Move[State]]) -> None:
        for move in moves:
            before, self.state = self.state, follow(self.state, [move])
            self.moves.append(move)
            self.playing = move
            if move.play:
                move.play(before)
            else:
                self.stage.send(move.tokens)
            if move.then:
                move.then(before)
        self.playing = None

    def look(self, *, reveals: bool = True) -> bool:
        """Judge the glass. Returns False if the picture is hidden, and has been left so."""
        stage = self.stage
        if stage.is_dark(self.state):
            nothing = np.zeros_like(stage.sight(self.state).lit)
            assert_shows(stage.glass, Sight(nothing, nothing), keeps_evidence=self._keeps_evidence)
            if not self.state.is_on:
                assert_standby(stage.bench, stage.glass.evidence)
        if revealing := stage.revealing(self.state):
            if not reveals:
                return False
            self.play(revealing)
        if not assert_shows(stage.glass, stage.sight(self.state), keeps_evidence=self._keeps_evidence):
            self.play([stage.turning_up(self.state)])
        return True


class Story(Generic[State]):
    """Draws moves and plays them. As a context manager, it turns a failure into a breach of the check."""

    def __init__(self, stage: Stage[State], kinds: Sequence[Kind[State]], thorough: Collection[str] = ()) -> None:
        self._stage, self._traffic = stage, stage.bench.driver.traffic
        self.steering = Steering(self._traffic, stage.dice, kinds, thorough)
        self._scene: Scene[State] | None = None
        self._unseen_turns = 0

    @property
    def scene(self) -> Scene[State]:
        assert self._scene
        return self._scene

    def __enter__(self) -> "Story[State]":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if not isinstance(error, AssertionError) or isinstance(error, ShortCircuitError) or not self._scene:
            return False
        self._blame(self._scene, error)
        return True

    def tell(self, turns: int, scene_turns: int = _TURNS_IN_A_SCENE) -> None:
        """Tell about so many turns, or as many more as the run asks for, in scenes of about equal length.

        If that leaves holes in what it aims to cover, it goes on for at most as long again.
        """
        turns *= self._stage.telling.length
        scenes = -(-turns // scene_turns)
        for _ in range(scenes):
            self.begin_scene()
            self.go_on(-(-turns // scenes))
            self.end_scene()
        for looks in range(-(-turns // _TURNS_TO_A_LOOK)):
            if not self.steering.aim_at_holes():
                break
            if looks % _LOOKS_IN_A_SCENE == _LOOKS_IN_A_SCENE - 1:
                self.begin_scene()
            self.go_on(_TURNS_TO_A_LOOK - 1)
            self.end_scene()

    def tell_briefly(self, scenes: int) -> None:
        """Scenes that only show what a reset brings back."""
        for _ in range(scenes):
            self.begin_scene()
            self.look()

    def begin_scene(self, *, is_abrupt: bool = True) -> None:
        """Reset the module. If that `is_abrupt`, a few more moves come first, so that it finds any state."""
        for _ in range(_PARTING_TURNS if self._scene and is_abrupt else 0):
            self.scene.play(self.steering.choose(self.scene.state))
        number, self._scene = self._scene.number + 1 if self._scene else 0, None
        self._scene = Scene(self._stage, number)
        self._scene.play(self._stage.opening(self._scene.state))

    def go_on(self, turns: int) -> None:
        scene, dice = self.scene, self._stage.dice
        for _ in range(turns):
            moves = self.steering.choose(scene.state)
            if self._unseen_turns > 1 and any(move.hides for move in moves):
                self.look(reveals=dice.chance(_REVEALED))
            self._play_if_stated(moves)
            if dice.chance(_PROBED):
                with contextlib.suppress(UnstatedError):
                    self._play_if_stated(self._stage.probe(scene.state, moves[-1]))
            self._unseen_turns += 1
            if self._unseen_turns % _TURNS_TO_A_LOOK == 0:
                self.look(reveals=dice.chance(_REVEALED))

    def end_scene(self) -> None:
        self.scene.play(self._stage.closing(self.scene.state))
        self.look()

    def look(self, *, reveals: bool = True) -> None:
        if self.scene.look(reveals=reveals):
            self._unseen_turns = 0
            self._traffic.judged()

    def _play_if_stated(self, moves: Sequence[Move[State]]) -> None:
        """A look may have changed the state for which they were made."""
        if _are_stated(self.scene.state, moves):
            self.scene.play(moves)

    def _blame(self, scene: Scene[State], error: AssertionError) -> None:
        """Fail the check with the fewest moves that fail too, and name the last that is more than a probe."""
        assert self._traffic.log
        evidence, log, moves = self._stage.glass.evidence, self._traffic.log, scene.moves
        own = evidence.result.requirements
        if self._stage.can_repeat:
            fewest = self._shrunk(scene)
            if again := self._failure_of(scene, fewest, keeps_evidence=True):
                cleared = {move.requirement for move in moves} - {move.requirement for move in fewest}
                evidence.result.requirements = [name for name in own if name not in cleared]
                log, moves, error = self._traffic.log, fewest, again
        latest_first = sorted(moves, key=lambda move: not move.is_probe)[::-1]
        first, *others = list(dict.fromkeys(move.requirement for move in latest_first))[:3] or own[:1]
        message = str(error).partition("\n")[0] + (f" (or else {' or '.join(others)} is at fault)" if others else "")
        evidence.breach(breach_in(log, first, message)._replace(suspects=suspects_among(moves)))

    def _shrunk(self, scene: Scene[State]) -> list[Move[State]]:
        """The fewest moves that fail in the same way. If dots were wrong, some of those must still be."""
        clock = self._stage.bench.clock
        until_s = clock.now() + _LONGEST_SHRINKING_S
        first = self._failure_of(scene, scene.moves, keeps_evidence=False)

        def fails_alike(moves: Sequence[Move[State]]) -> bool:
            error = self._failure_of(scene, moves, keeps_evidence=False)
            if isinstance(first, WrongDotsError):
                return isinstance(error, WrongDotsError) and bool((error.wrong & first.wrong).any())
            return error is not None and not isinstance(error, WrongDotsError)

        return shrink(scene.moves, fails_alike, lambda: clock.now() < until_s) if first else scene.moves

    def _failure_of(
        self, like: Scene[State], moves: Sequence[Move[State]], *, keeps_evidence: bool
    ) -> AssertionError | None:
        """How these moves fail, if they do so where that scene did: in the same move, or in the look at the end."""
        if not _are_stated(like.start, moves):
            return None
        scene = None
        try:
            scene = Scene(self._stage, like.number, keeps_evidence=keeps_evidence)
            scene.play(moves)
            scene.look()
        except ShortCircuitError:
            raise
        except AssertionError as error:
            return error if scene and scene.playing is like.playing else None
        return None


def _are_stated(state: State, moves: Sequence[Move[State]]) -> bool:
    try:
        follow(state, moves)
    except UnstatedError:
        return False
    return True


def tell(
    stage: Stage[State],
    kinds: Sequence[Kind[State]],
    turns: int,
    scene_turns: int = _TURNS_IN_A_SCENE,
    *,
    is_thorough: bool = False,
) -> None:
    """Tell a story of these kinds of move. A failure goes into the check's evidence."""
    with Story(stage, kinds, [kind.command for kind in kinds] * is_thorough) as story:
        story.tell(turns, scene_turns)

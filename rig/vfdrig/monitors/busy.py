"""The monitor of the busy signal: after every byte it must rise, and then fall within the datasheet's time."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from vfdrig.errors import ModuleError
from vfdrig.harness.board import Board
from vfdrig.harness.links import Watch
from vfdrig.monitors.breach import Breach, breach_in
from vfdrig.monitors.log import Log, Place
from vfdrig.monitors.replaying import busy_time_us, watch_again
from vfdrig.protocol import Step

_REPLAYS = 4  # a K610A8's times vary with its scan
_MOST_SUSPICIONS = 4  # of one command, none of them confirmed
# A quicker byte may be over before MB, which may rise 20 us late, or the first read of the flag can show it.
_LEAST_SHOWN_US = 140
_NIBBLE_BUSY = "parallel.nibble-busy"


class _Suspicion(NamedTuple):
    """A byte after which the busy signal seemed to break a requirement."""

    requirement: str
    log: Log
    place: Place
    step: Step
    watch: Watch


class BusyMonitor:
    """Notes each byte whose busy signal looks wrong, and later confirms it by replaying what led to it."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._open: dict[tuple[str, str], _Suspicion] = {}  # by requirement and command
        self._suspected = Counter[tuple[str, str]]()
        self._certain = Counter[tuple[str, str]]()

    @property
    def has_suspicions(self) -> bool:
        return bool(self._open)

    def notice(self, log: Log, place: Place, step: Step, watch: Watch) -> None:
        for requirement in _broken_by(log, step, watch):
            key = (requirement, step.command)
            if self._suspected[key] < _MOST_SUSPICIONS:
                self._open.setdefault(key, _Suspicion(requirement, log, place, step, watch))

    def confirm(self) -> Iterator[Breach]:
        """Settle each suspicion. This resets the module. A command that has been found at fault is not timed again."""
        while self._open:
            key, suspicion = self._open.popitem()
            self._suspected[key] += 1
            if breach := self._confirmed(suspicion):
                self._suspected[key] = _MOST_SUSPICIONS
                yield breach
            else:
                self._board.chip.retries["a busy time was timed again"] += 1

    def _confirmed(self, suspicion: _Suspicion) -> Breach | None:
        """The breach, if a replay shows it again.

        An overrun that bytes alone do not bring back stands when it has been seen twice, or if it cannot be replayed.
        """
        requirement, log, place, step, first = suspicion
        assert log.tracker
        for _ in range(0 if log.tracker.has_stored else _REPLAYS):
            try:
                watch = watch_again(self._board, log, place, first.deadlines_ns[0])
            except ModuleError:  # an earlier byte has hung it, which is another suspicion
                return None
            if watch is None:
                break
            if requirement in _broken_by(log, step, watch):
                return _breach(suspicion._replace(watch=watch))
        else:
            self._certain[requirement, step.command] += first.in_step
            if not log.tracker.has_stored and self._certain[requirement, step.command] < 2:
                return None
        return _breach(suspicion) if first.in_step and requirement == step.requirement else None


def _broken_by(log: Log, step: Step, watch: Watch) -> Iterator[str]:
    """The requirements that the busy signal has broken, by this watch."""
    assert log.tracker and step.limit_us
    if watch.missed:
        yield step.requirement
    may_be_unshown = watch.rose is False or not (watch.in_step or watch.missed)
    if may_be_unshown and step.completed and step.limit_us >= _LEAST_SHOWN_US:
        yield log.tracker.shows_busy
    if watch.between_nibbles and step.token:  # a read has no look between its nibbles
        yield _NIBBLE_BUSY


def _breach(suspicion: _Suspicion) -> Breach:
    requirement, log, place, step, watch = suspicion
    what = "a read" if step.token is None else f"{step.token.value:02X}H of {_in_words(step.command)}"
    if requirement == _NIBBLE_BUSY:
        return breach_in(log, requirement, f"BUSY rises after the first nibble of {what}", place)
    if requirement != step.requirement:
        return breach_in(log, requirement, f"the module does not say busy after {what}", place)
    busy_us = busy_time_us(watch)
    message = (
        f"the module is busy for more than {busy_us.least:.0f} us after {what}, and {step.limit_us:g} us are allowed"
    )
    return breach_in(log, requirement, message, place)._replace(
        command=step.command, busy_us=busy_us, limit_us=step.limit_us
    )


def _in_words(command: str) -> str:
    return f"command {command}" if command[0].isdigit() or command[0].isupper() else f"a {command}"

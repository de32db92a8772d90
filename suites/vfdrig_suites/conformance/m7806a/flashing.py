"""The cursor, seen over time."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from vfdrig.dots import Area, Picture
from vfdrig.errors import ModuleError
from vfdrig.protocol import Display7806A
from vfdrig.vision.calibration import Snapshot
from vfdrig_fixtures.checking import Glass
from vfdrig_suites.conformance.m7806a.lcd_layout import FILM_S, Lcd

EVERY_NTH_FRAME = 4
_SPARE_SAMPLES = 3  # for the error of a phase's length, the first frame, and one that is lost


def assert_flashes(glass: Glass, lcd: Lcd, text: Picture, line: int, column: int, when: str) -> None:
    """A block comes and goes in that cell, and the text stands still."""
    cell, around = lcd.cells[line][column], lcd.surroundings(line, column)
    block = Area.sized(cell.left, cell.top, cell.width, 7)
    free = Area(around.left, around.top - 1, around.right, around.bottom + 1) - text | cell
    # No datasheet says whether the block covers a character or inverts it.
    still, loose, added = text.on(lcd.grid), free.on(lcd.grid), (block - text).on(lcd.grid)

    def phases_of(film: Sequence[Snapshot]) -> list[bool]:
        """Lit or not, without repeats, and without the frames that caught it changing."""
        lit = [(bool(frame.dots[added].all()), np.array_equal(frame.dots, still)) for frame in film]
        return [phase for phase, _ in itertools.groupby(on for on, off in lit if on or off)]

    film = glass.viewer.film(FILM_S, every=EVERY_NTH_FRAME, until=lambda film: len(phases_of(film)) > 2)
    for frame in film:
        # The first frame may have been exposed in part before the command.
        if frame.time_s >= glass.viewer.frame_period_s and ((frame.dots ^ still) & ~loose).any():
            raise ModuleError(glass.blame(f"the glass around the cursor {when}", frame, text))
    if len(phases := phases_of(film)) <= 2:
        seen = "a block that does not flash" if any(phases) else "no block"
        raise ModuleError(f"{seen} in line {line + 1}, cell {column + 1} for {FILM_S} s {when}")


def time_the_cursor(display: Display7806A, glass: Glass) -> float:
    """Turn the cursor on, and return how long a film must be to see it both lit and dark. The glass must be clear."""

    def changes_s(film: Sequence[Snapshot]) -> list[float]:
        return [now.time_s for before, now in itertools.pairwise(film) if before.dots.any() != now.dots.any()]

    display.control(cursor=True)
    changes = changes_s(glass.viewer.film(FILM_S, every=EVERY_NTH_FRAME, until=lambda film: len(changes_s(film)) > 2))
    if len(changes) <= 2:
        return FILM_S
    return float(np.diff(changes).max()) + _SPARE_SAMPLES * EVERY_NTH_FRAME * glass.viewer.frame_period_s


def assert_stops(glass: Glass, lcd: Lcd, stop: Callable[[], None], picture: Picture, when: str) -> None:
    """Call `stop` while the cursor is lit, which is quicker than to watch for as long as it is ever dark."""
    still = picture.on(lcd.grid)

    def has_lit_up(film: Sequence[Snapshot]) -> bool:
        return not np.array_equal(film[-1].dots, still)

    glass.viewer.film(lcd.flashes_within_s, every=2, until=has_lit_up)
    stop()
    glass.shows(picture, f"the glass {when}")


def assert_still(glass: Glass, lcd: Lcd, picture: Picture, when: str) -> None:
    """The picture stands for longer than this unit's cursor ever does."""
    expected = picture.on(lcd.grid)
    for frame in glass.viewer.film(lcd.flashes_within_s, every=EVERY_NTH_FRAME):
        # The first frame may have been exposed in part before the command.
        if frame.time_s >= glass.viewer.frame_period_s and not np.array_equal(frame.dots, expected):
            raise ModuleError(glass.blame(f"the glass {frame.time_s:.1f} s {when}", frame, picture))

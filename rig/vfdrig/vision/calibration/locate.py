"""Finding the glass in a frame, and which way round it lies, from all dots on and one known pattern."""

from functools import partial
from itertools import product

import cv2
import numpy as np

from vfdrig.dots import Dots, Grid
from vfdrig.vision.calibration.shots import CalibrationSet
from vfdrig.vision.errors import CalibrationError, DarkGlassError, GlassFault, PatternError
from vfdrig.vision.imaging import UNIT_SQUARE, Floats, Frame, Lattice, blurred, follow, green, shrunk_by, size_of
from vfdrig.vision.leds import Reference

LEAST_PITCH_PX = 2.8
GARBLED = (
    "the calibration pattern on the glass is garbled; check the model, the module's pins, their contacts and the cable,"
    " then the camera's focus and angle, and if a known-good unit passes here, this one's firmware"
)
_OTHER_SHAPE = (
    "with all dots on, what lights has not this model's shape; check the model, and that nothing hides the glass"
)
_OUT_OF_FRAME = "the glass is partly outside the camera's frame; aim the camera at its middle or move it back"
_LOSES_LINES = (
    "the picture lacks some lines at one edge: it lies off its place and loses them, or they are dead; "
    "with the camera a little further back, the rig can tell which"
)

# The outline is found in a smaller image. These sizes go by the distance from one LED to the next:
_STEPS_PER_SPACING = 15  # a step is about half a dot
_SIGMAS_PER_SPACING = 12  # of the blur that closes the gaps between dots
_LED_RADIUS_SPACINGS = 0.45  # that is blacked out
_LIT_AREA_SPACINGS = 2  # the side of a square that a few stuck dots do not fill
_DARK = 0.04  # of the reference LED's light, averaged over dots and gaps
_SPECKS = np.ones((3, 3), np.uint8)  # what is smaller is not the glass
_NEARBY, _DIMMEST = np.ones((11, 11), np.uint8), 0.25  # in steps, and as a share of the glass's light
_SIDE_MIDDLE = (0.2, 0.8)  # the part of each side that gives its line

_MARGIN_DOTS = 4  # this many rows or columns may be dead at an edge
_DEAD_ROWS = (0, 2, 4)  # that are tried; on a low glass, a few rows fewer is a very different pitch
_LEAST_EXPLAINED = 0.8  # of the pattern of dots and gaps
_DETAIL_DOTS = (5, 5)  # the pattern is matched by what is finer than this, which bloom and uneven light spare
_LEAST_MATCH = 0.35  # a correlation; chance gives 0.1, and a ghost at full strength leaves 0.5
_FLIPS = (np.s_[:, :], np.s_[::-1, :], np.s_[:, ::-1], np.s_[::-1, ::-1])


def locate(planes: CalibrationSet[Frame], pattern: Dots, row: Reference) -> Lattice:
    """The lattice of the glass, with dot (0, 0) where the module has it.

    Raises `DarkGlassError` if nothing lights up, and `CalibrationError` if what does is not this pattern.
    """
    grid, lit = Grid(*size_of(pattern)), planes.lit[-1]
    light = row.response.linear(green(lit)) - row.response.linear(green(planes.dark[-1]))
    problems, touches_edge = [], False
    for is_turned, is_uneven in product((False, True), repeat=2):  # the longer side nearly always holds the columns
        try:
            hull, touches_edge = _lit_area(light, row, is_uneven)
            outline = corners_of(hull)
            is_upright = np.linalg.norm(outline[1] - outline[0]) < np.linalg.norm(outline[2] - outline[1])
            wide = _lattice_in(light, np.roll(outline, int(is_upright) + is_turned, axis=0), grid)
            lattice = _orient(wide, planes, pattern, row)
        except CalibrationError as error:
            problems.append(error)
            continue
        if lattice.inside(lit):
            return lattice
        if touches_edge:
            raise CalibrationError(_OUT_OF_FRAME)
        raise PatternError(_OUT_OF_FRAME, _LOSES_LINES, GlassFault.SHIFTED)  # for the light ends inside the frame
    raise CalibrationError(_OUT_OF_FRAME) if touches_edge else problems[0]


def _lit_area(light: Floats, row: Reference, is_uneven: bool) -> tuple[Floats, bool]:
    """The hull of the lit area, and whether it reaches the frame's edge.

    Its edge is where the light is half the glass's, or on an uneven glass half of that nearby.
    """
    step = max(round(row.spacing_px / _STEPS_PER_SPACING), 1)
    small = shrunk_by(light, step)
    for x, y in row.centres // step:
        cv2.circle(small, (int(x), int(y)), round(_LED_RADIUS_SPACINGS * row.spacing_px / step), (0,), cv2.FILLED)
    small = blurred(small, row.spacing_px / step / _SIGMAS_PER_SPACING)
    count = min(round((_LIT_AREA_SPACINGS * row.spacing_px / step) ** 2), small.size)
    bright = float(np.partition(small, -count, axis=None)[-count])
    if bright < _DARK * row.light * row.reference_level:
        raise DarkGlassError("the glass stays dark with all dots set, though the camera sees the reference LED")
    level = float(np.median(small[small > bright / 2]))
    nearby = cv2.dilate(small, _NEARBY).clip(_DIMMEST * level, level) if is_uneven else level
    mask = cv2.morphologyEx((small > nearby / 2).astype(np.uint8), cv2.MORPH_OPEN, _SPECKS)
    contours = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not contours:
        raise PatternError(GARBLED)
    hull = cv2.convexHull(np.concatenate(contours))[:, 0].astype(np.float32)
    width, height = size_of(small)
    touches_edge = bool(hull.min() <= 0 or (hull.max(axis=0) >= (width - 1, height - 1)).any())
    return ((hull + 0.5) * step - 0.5).astype(np.float32), touches_edge


def corners_of(hull: Floats) -> Floats:
    """Where lines through the middle parts of the four sides meet, so that a dead corner does no harm."""
    box = cv2.boxPoints(cv2.minAreaRect(hull))
    rough = sorted(int(np.linalg.norm(hull - corner, axis=1).argmin()) for corner in box)
    if len(set(rough)) < len(box):
        raise PatternError(GARBLED)
    lines = []  # in homogeneous coordinates, where a cross product joins two points or cuts two lines
    for first, last in zip(rough, [*rough[1:], rough[0] + len(hull)], strict=True):
        side = hull[np.arange(first, last + 1) % len(hull)]
        along = np.r_[0, np.linalg.norm(np.diff(side, axis=0), axis=1).cumsum()]
        ends = [[*(np.interp(share * along[-1], along, xy) for xy in side.T), 1] for share in _SIDE_MIDDLE]
        lines.append(np.cross(*np.array(ends)))
    meets = np.cross(np.roll(lines, 1, axis=0), lines)
    if np.abs(meets[:, 2]).min() < 1e-6:  # two neighbouring sides are parallel
        raise PatternError(GARBLED)
    return np.asarray(meets[:, :2] / meets[:, 2:], np.float32)


def _lattice_in(light: Floats, outline: Floats, grid: Grid) -> Lattice:
    """The lattice of the lit area and of a margin around it, whichever way round it lies."""
    sides_px = np.linalg.norm(outline - np.roll(outline, -1, axis=0), axis=1)
    pitch_px = float((sides_px / np.tile(grid, 2)).min())
    if pitch_px < LEAST_PITCH_PX:
        raise PatternError(
            f"the camera has too few pixels a dot ({pitch_px:.2f}, and {LEAST_PITCH_PX} are needed); "
            "move it closer or raise its resolution",
            _OTHER_SHAPE,
        )
    for dead_rows in _DEAD_ROWS:
        lit = Grid(grid.columns, max(grid.rows - dead_rows, 2))
        size = np.array(lit, np.float32)
        # The outline runs half a dot outside the centres of the corner dots.
        homography = cv2.getPerspectiveTransform(UNIT_SQUARE * size - np.float32(0.5), outline)
        corners = cv2.perspectiveTransform((UNIT_SQUARE * (size - 1))[None], homography)[0]
        followed = follow(light, corners, lit, margin_dots=_MARGIN_DOTS, anchored=False)
        if followed.explained > _LEAST_EXPLAINED:
            return followed.lattice
    raise PatternError(
        "single dots cannot be made out: the camera is out of focus, or the model is another", _OTHER_SHAPE
    )


def _orient(wide: Lattice, planes: CalibrationSet[Frame], pattern: Dots, row: Reference) -> Lattice:
    """Cut the lattice with its margin to the place, and flip it the way, in which the pattern matches."""
    lit, dark = planes.lit[-1], planes.dark[-1]
    sample = partial(wide.sampler(lit), tone=row.response.tone)
    seen = _detail(sample(planes.patterned) - (sample(lit) + sample(dark)) / 2)
    wanted = _detail(pattern.astype(np.float32))
    matches = []
    for flip in _FLIPS:
        _, score, _, place = cv2.minMaxLoc(cv2.matchTemplate(seen[flip].copy(), wanted, cv2.TM_CCOEFF_NORMED))
        matches.append((score, place, flip))
    score, (left, top), flip = max(matches, key=lambda match: match[0])
    if score < _LEAST_MATCH:
        raise PatternError(GARBLED)
    rows, columns = pattern.shape
    return Lattice(wide.centres[flip][top : top + rows, left : left + columns].copy())


def _detail(light: Floats) -> Floats:
    return np.asarray(light - cv2.blur(light, _DETAIL_DOTS))

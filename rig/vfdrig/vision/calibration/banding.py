"""Whether frames of one picture agree, and the search for an exposure at which they do.

A glass is multiplexed, so it shows bands unless the exposure spans whole refresh periods. Frames are compared in coarse
*cells* of about two dots, since this comes before the dots have been found.
"""

import logging
from collections.abc import Sequence

import cv2
import numpy as np

from vfdrig.vision.calibration.shots import LIT_FRAMES, CalibrationSet
from vfdrig.vision.calibration.steadiness import ENOUGH_DIPS, change_of_glass
from vfdrig.vision.errors import BandingError, CalibrationError, CameraFault, UnreadableFrameError
from vfdrig.vision.imaging import Floats, Image, LampBands, green, lines_of, shrunk_by, widened
from vfdrig.vision.leds import REFERENCE, Reference, Shot, Tagger

log = logging.getLogger(__name__)

# Standard deviations of the lit glass, over its mean:
_MOST_BANDING = 0.1  # from frame to frame
_SUSPECT_UNEVENNESS = 0.12  # from place to place

_CELLS_PER_LED_SPACING = 4
_GLASS_SHARE, _LEAST_GLASS_LIGHT = 0.25, 0.01  # a cell on the lit glass gains this share of the most, and this light
_LEAST_GLASS_CELLS = 20
_GLOW_REACH_CELLS = 3

# By which two frames of one picture may differ, as a share of their light:
_DARK_TOLERANCE, _LIT_TOLERANCE = 0.65, 0.3
_NOISE_LIGHT = 0.006  # besides that
_MOST_ODD_CELLS = 2
_ROOM_ALLOWANCE = 3  # times the room's light, for lamps whose flicker the camera has blended or sharpened

# Watching for a fault of the unit:
_WATCHED_STRETCHES, _STRETCH_S = 4, 0.5
_LIT_PERCENTILE = 80  # of the frames
_LEAST_SOUND = 0.9  # of them

# The search, in shares of the exposure at its start:
_SEARCH_MIDDLE = 0.85
_SEARCH_ROUNDS = ((0.35, 9), (0.05, 4))  # each round's reach to either side of the best so far, and its tries
_OLD_EXPOSURE_FRAMES = 3  # may still come after a new one is set
_PROOF_FRAMES, _PROOF_STRIDE = 25, 6  # bands may drift so slowly that a few frames in a row agree


def check_steady(shots: CalibrationSet[Shot], row: Reference, exposure_searched: bool) -> float:
    """Raise unless the frames of each picture agree. Returns the banding, from frame to frame.

    This comes first in a calibration, since a corrupt frame could pass for a dark or faulty glass. Once the exposure
    has been searched, what is still uneven is the module.
    """
    earlier_dark, dark = (_cells(shot, row) for shot in shots.dark)
    if _differ(dark, _in_the_light_of(dark, earlier_dark, is_lit=False), _DARK_TOLERANCE):
        raise UnreadableFrameError(CameraFault.UNSTEADY)
    lit = [_in_the_light_of(dark, _cells(shot, row), is_lit=True) for shot in shots.lit]
    banding = _flicker(lit, dark)
    if banding > _MOST_BANDING or (not exposure_searched and _unevenness(lit, dark) > _SUSPECT_UNEVENNESS):
        raise BandingError(CameraFault.BANDED)
    room = _ROOM_ALLOWANCE * dark  # adding it to both sides widens the tolerance
    if any(_differ(lit[0] + room, other + room, _LIT_TOLERANCE) for other in lit[1:]):
        raise UnreadableFrameError(CameraFault.UNSTEADY)
    return banding


def shows_bands(lit_shots: Sequence[Shot], dark_shot: Shot, row: Reference) -> bool:
    """Whether the last of these frames of the lit glass flicker or look uneven."""
    dark = _cells(dark_shot, row)
    lit = [_in_the_light_of(dark, _cells(shot, row), is_lit=True) for shot in lit_shots[-LIT_FRAMES:]]
    return _flicker(lit, dark) > _MOST_BANDING or _unevenness(lit, dark) > _SUSPECT_UNEVENNESS


def blame_unsteady_glass(tagger: Tagger, dark_shot: Shot) -> None:
    """Watch the lit glass, and raise `GlassError` if it flickers or blanks while the bench around it stands still."""
    row, began_s = tagger.row, tagger.clock.now()
    dark, cells, leds = _cells(dark_shot, row), [], []
    for _ in range(_WATCHED_STRETCHES):
        shots = tagger.burst(lambda: None, round(_STRETCH_S / tagger.camera.period_s))
        cells += [_in_the_light_of(dark, _cells(shot, row), is_lit=True) for shot in shots]
        leds += [shot.levels[REFERENCE] for shot in shots]
    usual, is_glass = np.median(cells, axis=0), _is_glass(np.percentile(cells, _LIT_PERCENTILE, axis=0) - dark)
    around, inside = ~widened(is_glass, _GLOW_REACH_CELLS), ~widened(~is_glass, 1)
    is_sound = np.array([not _differ(each[around], usual[around], _DARK_TOLERANCE) for each in cells])
    if inside.sum() < _LEAST_GLASS_CELLS or is_sound.mean() < _LEAST_SOUND:
        return
    frame_rows = (np.nonzero(inside)[0] * row.frame_height / len(dark)).astype(np.float32)
    light, row_s = (np.array(cells)[is_sound] - dark)[:, inside], tagger.camera.period_s / row.frame_height
    change, _ = change_of_glass(light, frame_rows, np.array(leds)[is_sound], row_s)
    if change and change.times >= ENOUGH_DIPS:
        raise change.as_error(tagger.clock.now() - began_s)


def search_exposure(tagger: Tagger, dark_shot: Shot) -> None:
    """Set the exposure near the present one that bands least, or raise if even that bands. All dots must be lit.

    Bands change with the exposure and the module's own unevenness does not, which tells the two apart.
    """
    camera, row = tagger.camera, tagger.row
    start_s, dark = camera.exposure_s, _cells(dark_shot, row)

    def comparable(shot: Shot) -> Floats:
        """Its cells as they would be at the dark shot's exposure, and in its light."""
        cells = _cells(shot, row) * (dark_shot.levels[REFERENCE] / shot.levels[REFERENCE])
        return _in_the_light_of(dark, cells, is_lit=True)

    tried: dict[float, Floats] = {}  # by exposure
    best_s, least_banding = _SEARCH_MIDDLE * start_s, 0.0
    for reach, count in _SEARCH_ROUNDS:
        for seconds in best_s + start_s * np.linspace(-reach, reach, count):
            shot = _shoot_at(float(seconds), tagger)
            tried[camera.exposure_s] = comparable(shot)
        light = _on_glass(list(tried.values()), dark)
        banding = (light - light.mean(axis=0)).std(axis=1)
        # A camera with fixed steps may offer only two, and those lie equally far from their mean.
        unevenness = light.std(axis=1)
        best = int((banding + unevenness).argmin())
        best_s, least_banding = list(tried)[best], float(min(banding[best], unevenness[best]))
    _shoot_at(best_s, tagger)
    proof = tagger.burst(lambda: None, _PROOF_FRAMES)[::_PROOF_STRIDE]
    if max(least_banding, _flicker([comparable(shot) for shot in proof], dark)) > _MOST_BANDING:
        raise CalibrationError(str(CameraFault.BANDED))
    log.info("the glass bands least at an exposure of %.2f ms", 1e3 * camera.exposure_s)


def _shoot_at(exposure_s: float, tagger: Tagger) -> Shot:
    """Set this exposure, and take a frame that has it."""
    before_s = tagger.camera.exposure_s
    tagger.camera.set_exposure(exposure_s)
    tagger.row.reference_level *= tagger.camera.exposure_s / before_s
    hold_frames = tagger.settling.hold_frames(for_brightness=True) + _OLD_EXPOSURE_FRAMES
    return tagger.burst(lambda: None, 1, hold_frames)[0]


def _cells(shot: Shot, row: Reference) -> Floats:
    """The frame's light in cells, with the LEDs blacked out."""
    step = max(round(row.spacing_px / _CELLS_PER_LED_SPACING), 1)
    light = cv2.blur(row.response.linear(green(shot.frame)), (step, step))  # or the dots would beat with the cells
    cells = shrunk_by(light, step)
    for x, y in row.centres // step:
        cv2.circle(cells, (int(x), int(y)), round(row.spacing_px / step), (0,), cv2.FILLED)
    return np.asarray(cells, np.float32)


def _in_the_light_of(dark: Floats, cells: Floats, is_lit: bool) -> Floats:
    """The cells as they would be if the room's lamps had flickered just as they did for `dark`."""
    heights = np.broadcast_to((np.arange(len(dark))[:, None] + 0.5) / len(dark), dark.shape)
    clear = ~widened(_is_glass(cells - dark) & is_lit, _GLOW_REACH_CELLS)
    if not clear.any():
        return cells
    gains = LampBands(heights[clear], dark[clear]).gains(cells[clear])
    if gains is None:
        return cells
    bands = gains.take(lines_of(heights))
    bands *= cells[clear].sum() / (dark * bands)[clear].sum()
    steady: Floats = cells - dark * (bands - 1)
    return steady


def _differ(one: Floats, other: Floats, tolerance: float) -> bool:
    """Whether two frames' cells differ by more than noise and this share of their light."""
    odd = np.abs(one - other) > tolerance * np.maximum(one, other) + _NOISE_LIGHT
    return bool(np.count_nonzero(odd) > _MOST_ODD_CELLS)


def _flicker(lit: Sequence[Floats], dark: Floats) -> float:
    """The relative standard deviation of the lit glass from frame to frame."""
    return float(np.sqrt(_on_glass(lit, dark).var(axis=0, ddof=1).mean()))


def _unevenness(lit: Sequence[Floats], dark: Floats) -> float:
    """The same from place to place. It is the module's own, or bands that stand still."""
    return float(_on_glass(lit, dark).mean(axis=0).std())


def _is_glass(gained: Floats) -> Image:
    """Which cells lie on the glass, from the light that lighting it added to each."""
    return gained > max(_GLASS_SHARE * float(gained.max()), _LEAST_GLASS_LIGHT)


def _on_glass(lit: Sequence[Floats], dark: Floats) -> Floats:
    """[frame, cell]: the light of the cells inside the lit glass, over their mean."""
    light = np.stack(lit) - dark
    mean = light.mean(axis=0)
    inside = ~widened(~_is_glass(mean), 1)
    if inside.sum() < _LEAST_GLASS_CELLS:  # a dark glass
        return np.ones((len(lit), 1), np.float32)
    cells: Floats = light[:, inside] / mean[inside].mean()
    return cells

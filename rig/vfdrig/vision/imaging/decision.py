"""From each dot's light to lit or unlit.

A dot's *drive* is its light over its light at full luminance. The picture's luminance is unknown, but it is the same
for all its dots, so the threshold lies at half the drive of the brightest ones.
"""

from typing import NamedTuple

import cv2
import numpy as np

from vfdrig.dots import Dots
from vfdrig.vision.imaging.light import Floats

LOWEST_LUMINANCE = 1 / 8  # the dimmest step of any module, as a share of full luminance
FAINT_DRIVE = 1.5 * LOWEST_LUMINANCE  # below it, light may be noise
DOUBT = 0.3  # a confidence below this is doubt

_SOMETHING_LIT_DRIVE = 0.8 * LOWEST_LUMINANCE  # a glass with no brighter dot is dark
_LEAST_LIT_DRIVE = 0.9 * LOWEST_LUMINANCE
_NOISE_CLEARANCE = 3  # the lit drive that is assumed on a dark glass, over the depth of its noise
_MOST_ODD_DOTS = 3
_QUIET_SCATTER = 0.1  # the root mean square of what confidences lack of 1


class Decision(NamedTuple):
    """Which dots are lit, and how sure that is."""

    dots: Dots
    confidence: Floats  # 0 on the threshold, 1 at or beyond either level
    doubtful: int  # how many dots are near the threshold or far outside both levels

    def stands(self, healthy_dots: Dots) -> bool:
        """Whether a decision on the mean of several frames holds, though it has doubtful dots.

        A few dots may stay between the levels, unless noise may have flipped them.
        """
        confidence = self.confidence[healthy_dots]
        quiet = float(np.mean((1 - confidence) ** 2)) < _QUIET_SCATTER**2
        return self.doubtful <= _MOST_ODD_DOTS and (quiet or float(confidence.min()) > DOUBT / 2)


def decide(drive: Floats, healthy_dots: Dots, strength: Floats | None = None) -> Decision:
    """Tell lit dots from unlit by their drive. Only the healthy ones set the threshold, or count as doubtful.

    `strength` is below 1 for a weak dot, whose drive is that much noisier. It matters on a dark glass.
    """
    lit_drive = _lit_drive(of_healthy := drive * healthy_dots)
    if strength is not None and of_healthy.max() <= _SOMETHING_LIT_DRIVE:
        drive = drive * strength
    margin = drive * np.float32(2 / lit_drive) - 1  # -1 when unlit, and 1 when lit
    distance = np.abs(margin)
    doubtful = np.count_nonzero(((distance < DOUBT) | (distance > 2 - DOUBT / 2)) & healthy_dots)
    return Decision(margin > 0, np.minimum(distance, 1), int(doubtful))


def _lit_drive(drive: Floats) -> float:
    """The drive of a lit dot in this picture."""
    bottom, top, _, _ = cv2.minMaxLoc(drive)
    if top > _SOMETHING_LIT_DRIVE:
        return max(cv2.mean(drive, (drive > top / 2).view(np.uint8))[0], _LEAST_LIT_DRIVE)
    # On a dark glass, noise reaches as far above zero as below, and the threshold may rise a little to clear it.
    return min(max(-_NOISE_CLEARANCE * bottom, LOWEST_LUMINANCE), FAINT_DRIVE)

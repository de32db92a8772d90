"""Whether a picture that should stand still does, from the light in many frames of it.

The camera gets the benefit of every doubt. A change counts only if it shows both in the plain light and against the
reference LED, and only if it is too slow to be the bands of the glass's own multiplexing.
"""

import math
from typing import NamedTuple

import numpy as np

from vfdrig.dots import Dots
from vfdrig.vision.errors import Exhibit, GlassError, GlassFault
from vfdrig.vision.imaging import Floats, Image

# Changes, as shares of the lit glass's light:
_LEAST_OF_GLASS = 0.06  # of the whole glass
_LEAST_OF_DOT, _DOT_SIGMAS = 0.3, 7  # of one dot, which must also stand out from the noise by so much
_WRONG_PICTURE = 0.5  # a larger one makes another picture, and a smaller one only a dimmer
_BLANK = 0.35  # what is left at most of a part that has gone dark

_BANDS = 6  # into which the glass is cut along the shutter's way
_FASTEST_FLICKER_HZ = 40  # a multiplexed glass is refreshed faster, or people would see that flicker
_LEAST_RATIO, _MOST_RATIO = 0.25, 1.2  # of the change within a frame to that between frames, at that rate
_SIGMA_PER_MEDIAN_DEVIATION = 1.5
_USUAL_PERCENTILE = 80  # of the frames, which shows the glass lit even if it is dark for most of the time

ENOUGH_DIPS = 3  # so many changes that leave the picture readable are flicker


class Change(NamedTuple):
    """What did not stand still."""

    fault: GlassFault
    times: int  # how often; for dots, the most for any one of them
    wrong_times: int  # how often it made the picture wrong
    depth: float  # the largest change, as a share of the lit glass's light
    frame: int  # that shows it best
    dots: Dots | None = None  # if not the whole glass

    def as_error(self, seconds: float, exhibit: Exhibit | None = None) -> GlassError:
        """The unit's fault in words. It was seen in a watch that long."""
        times = max(self.times, self.wrong_times)
        how_often = f"{'once more' if times == 1 else f'{times} times'} in {seconds:.1f} s"
        what = {
            GlassFault.BLANKING: "the glass went dark",
            GlassFault.FLICKER: f"the glass's light changed by up to {self.depth:.0%}",
        }.get(self.fault, "blinked")
        return GlassError(f"{what} {how_often}, while the picture stood and the camera was sound", self.fault, exhibit)


def change_of_glass(
    light: Floats, frame_rows: Floats, leds: Floats, row_s: float, blend: float = 0.0
) -> tuple[Change | None, Floats]:
    """How the light of the whole glass changed, if it did, and each frame's share of the usual light.

    `light` is [frame, spot], of spots that should be lit, and `frame_rows` is where those lie in the frame. `leds` is
    the reference LED's level in each frame. The shutter takes at most `row_s` from one row to the next.

    With `blend`, the share of the frame before that the camera keeps, it also gives a change that this may hide. That
    is only a suspicion, since undoing the blending magnifies noise as well.
    """
    bands = np.stack([light[:, spots].sum(axis=1) for spots in np.array_split(np.argsort(frame_rows), _BANDS)], axis=1)
    bands /= np.maximum(np.percentile(bands, _USUAL_PERCENTILE, axis=0), 1e-6)
    crossing_s = float(np.ptp(frame_rows)) * row_s
    change = _change_in(bands, np.median(leds) / leds, crossing_s)
    if blend and len(bands) > 2 and not change:
        as_lit = unblended(bands, blend)
        if hidden := _change_in(as_lit, np.ones(len(as_lit), np.float32), crossing_s):
            change = hidden._replace(fault=GlassFault.FLICKER, wrong_times=0, frame=hidden.frame + 1)
    return change, bands.mean(axis=1)


def unblended(light: Floats, blend: float) -> Floats:
    """The light in each frame but the first, without the share `blend` that the camera kept of the one before."""
    return np.asarray((light[1:] - blend * light[:-1]) / (1 - blend), np.float32)


def _change_in(bands: Floats, against_led: Floats, crossing_s: float) -> Change | None:
    """`bands` is [frame, band], as shares of the usual light. `against_led` has a factor for each frame."""
    shares = bands.mean(axis=1)
    steps = np.minimum(*(np.abs(each - np.median(each)) for each in (shares, shares * against_led)))
    is_odd = steps > _LEAST_OF_GLASS
    if not is_odd.any():
        return None
    ratio = min(max(math.tau * _FASTEST_FLICKER_HZ * crossing_s / math.sqrt(12), _LEAST_RATIO), _MOST_RATIO)
    if np.median(bands.std(axis=1)) > ratio * np.median(steps[is_odd]):
        return None
    darkest = bands.min(axis=1)
    fault = GlassFault.BLANKING if darkest.min() < _BLANK else GlassFault.FLICKER
    is_wrong = is_odd & (np.abs(darkest - np.median(darkest)) > _WRONG_PICTURE)
    depth = float(np.ptp(shares) / shares.max())
    return Change(fault, int(_episodes(is_odd)), int(_episodes(is_wrong)), depth, int(darkest.argmin()))


def change_of_dots(drives: Floats, lit: Dots) -> Change | None:
    """Which dots changed by themselves. `drives` is [frame, row, column], with 1 for a usual lit dot in each frame."""
    steps = np.abs(drives - np.median(drives, axis=0))
    noise = _SIGMA_PER_MEDIAN_DEVIATION * float(np.median(steps[:, lit] if lit.any() else steps))
    is_odd = steps > max(_LEAST_OF_DOT, _DOT_SIGMAS * noise)
    if not is_odd.any():
        return None
    is_wrong = np.asarray((is_odd & (steps > _WRONG_PICTURE)).any(axis=(1, 2)))
    return Change(
        GlassFault.BLINKING_DOTS,
        times=int(_episodes(is_odd).max()),
        wrong_times=int(_episodes(is_wrong)),
        depth=float(steps.max()),
        frame=int(steps.max(axis=(1, 2)).argmax()),
        dots=np.asarray(is_odd.any(axis=0)),
    )


def _episodes(is_odd: Image) -> Image:
    """How many runs of odd frames there are. The frames are the first axis."""
    return np.asarray(is_odd[0] + (is_odd[1:] & ~is_odd[:-1]).sum(axis=0))

"""How long a camera takes to show a change. To hide noise, many blend each frame with those before."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vfdrig.vision.imaging.light import Image

# A change between these sizes, in levels, shows above noise and is small enough for any noise reduction to blend.
LEAST_HALO_LEVELS, MOST_HALO_LEVELS = 5, 16

# What may be left of the picture before:
_LEFT_FOR_DOTS_LEVELS, _LEFT_FOR_BRIGHTNESS_LEVELS = 16.0, 3.7
_LEFT_FOR_TAGS = 0.03  # of a tag's whole swing

_FULL_SWING_LEVELS = 170  # from unlit to lit, at the working exposure
_LARGEST_BLENDED_LEVELS = 32  # where no step of exposure was, and so says how large a change may be
_BETWEEN_STEPS = 1.45  # the largest change that is blended may be this much larger than the largest that was seen to be
_TELLING_FRAMES = 4  # the first ones of a change, from which its fading is judged
_SLOW_FRAMES = 3  # a change that is blended in some pixels only is slow in these, and then fast
_LAG_LEVELS, _LAG_SIGMAS = 1.5, 3  # what is still to come must exceed these two together to be more than noise
_SIGMA_PER_MEDIAN_DEVIATION = 1.5  # of Gaussian noise
_BLENDED_HALO_SHARE = 0.25  # if more of a halo's change is left in its first frame, the camera blends it
_MOST_HALO_DECAY = 0.7
_LEAST_DECAY, _MOST_DECAY = 1e-3, 0.92  # which keep a count of frames finite
_MOST_BLEND = 0.8  # a decay is measured high rather than low, and undoing it magnifies that error
_NEGLIGIBLE_DECAY = 0.1
_ABOUT_HALF = 0.56  # so that a camera that blends by half, measured a little high, still needs one frame


class Settling(NamedTuple):
    """How a camera settles. Each count is of frames after the first that shows a change."""

    tag_frames: int = 0  # until a tag LED reads as lit
    dot_frames: int = 0  # until lit and unlit dots can be told apart
    brightness_frames: int = 0  # until their brightness can be read
    share: float = 0.0  # of the frame before, in a pixel that changes much
    decay: float = 0.0  # the share of what is left that outlasts a frame, in the slowest case

    def hold_frames(self, *, for_brightness: bool) -> int:
        """How long a picture must stand before its tag is lit. The tag's own delay does the rest."""
        needed = self.brightness_frames if for_brightness else self.dot_frames
        return max(needed - max(self.tag_frames - 1, 0), 0)

    @property
    def blend(self) -> float:
        """The share of the frame before, in a pixel that changes little. Large changes tell it best, if they blend."""
        return self.share or min(self.decay, _MOST_BLEND)

    @property
    def halving_frames(self) -> int:
        """The frames in which about half of what is left goes, or 0 if the camera hardly blends."""
        if self.decay > _NEGLIGIBLE_DECAY:
            return math.ceil(math.log(_ABOUT_HALF) / math.log(self.decay))
        return 0


class Change(NamedTuple):
    """One LED's level, frame by frame, from the first frame that shows a change until it has come to rest."""

    before: float
    levels: Image

    @property
    def tail(self) -> Image:
        """The later half of the levels, which is taken to be at rest."""
        return self.levels[len(self.levels) // 2 :]

    @property
    def after(self) -> float:
        """The level at rest. It is the mean of the tail's middle half, since some frames may be corrupt."""
        tail = np.sort(self.tail)
        quarter = len(tail) // 4
        return float(tail[quarter : len(tail) - quarter].mean())

    @property
    def noise(self) -> float:
        """The standard deviation at rest, in levels."""
        return float(np.median(np.abs(self.tail - self.after))) * _SIGMA_PER_MEDIAN_DEVIATION

    @property
    def left(self) -> Image:
        """What is still to come in each frame, in levels."""
        return np.maximum((self.after - self.levels) * math.copysign(1, self.after - self.before), 0)

    def lags_in(self, frame: int) -> bool:
        """Whether more than noise is still to come in that frame."""
        return bool(self.left[frame] > _LAG_LEVELS + _LAG_SIGMAS * self.noise)


class _Fading(NamedTuple):
    """How one kind of change comes through."""

    first_levels: float  # still to come in its first frame
    decay: float  # the share of that which outlasts each frame

    def frames_until(self, left_levels: float) -> int:
        frames = math.log(left_levels / self.first_levels) / math.log(max(self.decay, _LEAST_DECAY))
        return max(math.ceil(frames), 0)


def settling_of(exposed: Sequence[Change], switched: Sequence[Change], halos: Sequence[Change]) -> Settling:
    """The camera's settling, by the slowest of three kinds of change.

    `exposed` are changes of exposure, which are of many sizes. `switched` are the middles of LEDs that came on, which
    change much, and `halos` are their surroundings, which change little.
    """
    fadings, share, tag_frames = [], 0.0, 0
    large = _shares_left(switched)
    if large[0] > 2 * _LEFT_FOR_TAGS:
        share = float(large[0])
        fadings.append(_Fading(_FULL_SWING_LEVELS * share, _decay(large)))
        tag_frames = fadings[0].frames_until(_FULL_SWING_LEVELS * _LEFT_FOR_TAGS)

    lagging = [change.left[:_TELLING_FRAMES] for change in exposed if change.lags_in(0)]
    clear_decay = max((_decay(left[:_SLOW_FRAMES]) for left in lagging if left[0] > LEAST_HALO_LEVELS), default=None)
    if lagging:
        largest_levels = _BETWEEN_STEPS * max(float(left[0]) for left in lagging)
        fadings.append(_Fading(largest_levels, clear_decay or _decay(np.sum(lagging, axis=0))))

    if halos and (small := _shares_left(halos))[0] > _BLENDED_HALO_SHARE:
        # Compression blurs how a halo fades, so that counts only where no step of exposure was clearly blended.
        decay = clear_decay or min(max(_decay(small), float(small[0])), _MOST_HALO_DECAY)
        fadings.append(_Fading(MOST_HALO_LEVELS * float(small[0]), decay))

    def frames_until(left_levels: float) -> int:
        return max([tag_frames, *(fading.frames_until(left_levels) for fading in fadings)])

    return Settling(
        tag_frames=tag_frames,
        dot_frames=frames_until(_LEFT_FOR_DOTS_LEVELS),
        brightness_frames=frames_until(_LEFT_FOR_BRIGHTNESS_LEVELS),
        share=share,
        decay=max((fading.decay for fading in fadings), default=0.0),
    )


def slowed_by(settling: Settling, glow: Change) -> Settling:
    """The same camera, now that it has been seen to take this long over a faint glow that went out."""
    if not glow.lags_in(0):
        return settling
    decay = _decay(glow.left[:_TELLING_FRAMES])
    frames = _Fading(_LARGEST_BLENDED_LEVELS * decay, decay).frames_until(_LEFT_FOR_BRIGHTNESS_LEVELS)
    return settling._replace(brightness_frames=max(settling.brightness_frames, frames), decay=decay)


def _shares_left(changes: Sequence[Change]) -> Image:
    """The share of a change that is still to come in its first frames, by the two LEDs that agree best.

    One LED may be switched in mid-exposure, and another's first frame may be dropped.
    """
    shares = [
        np.minimum(change.left[:_TELLING_FRAMES] / abs(change.after - change.before), _MOST_DECAY) for change in changes
    ]
    shares.sort(key=lambda left: left[0])
    pair = min(pairwise(shares), key=lambda pair: pair[1][0] - pair[0][0], default=shares)
    return np.asarray(np.mean(pair, axis=0))


def _decay(left: Image) -> float:
    """The least-squares ratio of what is left in each frame to what was left in the one before."""
    return min(float(left[1:] @ left[:-1] / (left[:-1] @ left[:-1])), _MOST_DECAY)

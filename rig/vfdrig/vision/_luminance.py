"""What lies between the light on a lit glass and its dots' own luminance: glow, the lens, compression and wires."""

import math

import cv2
import numpy as np

from vfdrig.dots import Dots
from vfdrig.vision.bloom import _NEIGHBOURS, _gaussian, _glow
from vfdrig.vision.light import Floats, Image

_WIDTHS_DOTS = (1.2, 2.4, 5.0)
_SMEAR_PX = 0.5  # by Bayer filter and JPEG, at qualities of 40 to 80, beyond what the LEDs' edges show
_MOST_VIGNETTING = 0.3  # in the frame's corners
WIRES_PASS = 0.98  # of the median dot's light: one row in five lies under a filament wire, and loses about a tenth


def glow_on_lit_glass(patterned: Floats, full: Floats, pattern: Dots, sound: Dots, aspect: float) -> Floats:
    """At each dot, from what the unlit dots of a pattern show. `full` is each dot's own light.

    Blur only moves light, and reaches no further than the four nearest dots. What reaches further is glow. A level
    that all the unlit dots have in common is left out, as it may be the room's or the picture's before.
    """
    light, unlit = full * pattern, ~pattern & sound
    kernels = [(_gaussian(width), _gaussian(width / aspect)) for width in _WIDTHS_DOTS]
    blurs = [cv2.filter2D(light, -1, kernel, borderType=cv2.BORDER_CONSTANT) for kernel in _NEIGHBOURS[:2]]
    while True:
        terms = np.stack([*(_glow(light, *kernel) for kernel in kernels), *blurs, np.ones_like(light)], axis=2)
        weights = np.linalg.lstsq(terms[unlit].astype(np.float64), patterned[unlit])[0][: len(kernels)]
        if not (weights < 0).any():
            break
        del kernels[int(weights.argmin())]  # noise has made it up, since no glow is below zero
    glows = (np.float32(weight) * _glow(full, *kernel) for weight, kernel in zip(weights, kernels, strict=True))
    return sum(glows, np.zeros_like(full))


def lost_to_smear(light: Floats, light_of_mean_level: Floats, pitch_px: float) -> Floats:
    """What a compressing camera loses in each cell. Smeared levels stand for less light, the more so the finer."""
    lost: Floats = (light - light_of_mean_level) * np.float32((math.tau * _SMEAR_PX / pitch_px) ** 2)
    return lost


def vignetting_at_glass(full: Floats, sound: Dots, dots_px: Image, led_px: Image, frame_size: tuple[int, ...]) -> float:
    """The share of light that the lens passes at the median dot, over that at the reference LED.

    It is fitted along the rows, as the wires dim whole rows. Dim ends could pass for it, hence the bound.
    """
    middle = np.asarray(frame_size) / 2
    dots, led = (((place - middle) ** 2).sum(axis=-1) / (middle**2).sum() for place in (dots_px, led_px))
    further = (dots - dots.mean(axis=1, keepdims=True))[sound]
    dimmer = 1 - (full / np.maximum(np.median(full, axis=1, keepdims=True), 1e-6))[sound]
    falloff = float(np.clip(further @ dimmer / (further @ further), 0, _MOST_VIGNETTING))
    return float((1 - falloff * np.median(dots)) / (1 - falloff * led))

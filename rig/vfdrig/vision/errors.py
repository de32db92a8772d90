"""The ways in which looking fails. Only a `GlassError` blames the module."""

from enum import Enum
from typing import Any, NamedTuple

from vfdrig.dots import Dots
from vfdrig.errors import ModuleError, RigError

FOCUS_ADVICE = "focus it on the glass, or correct camera_focus in the bench file"


class CameraFault(Enum):
    """Why a frame cannot be trusted. As text, each is the message that the user sees."""

    # The camera itself
    FROZEN = "the camera is frozen: it repeats one frame; unplug it and plug it in again"
    CAPPED = "the camera sees nothing, not even the reference LED: it is capped or covered"
    CORRUPT = "the camera sends corrupt frames; use a shorter cable or a USB port of its own"
    BUMPED = "the camera has been bumped: the reference LED is not where it was; fix the camera and run again"
    DEFOCUSED = (
        "the camera has gone out of focus since calibration; lock its focus, or give camera_focus in the bench file"
    )
    SLUGGISH = (
        "a tag LED never shows at its full brightness: the camera blends its frames more than it was measured to; "
        "turn its noise reduction off, or run vfdrig selfcheck to measure it again"
    )

    UNDATED = "the camera's frames come too irregularly to tell when they were taken; close other programs"
    UNFOLLOWED = "the camera does not show the glass going on and off: it is frozen, or the module misses commands"

    # Its exposure
    EXPOSURE_CHANGED = (
        "the reference LED's brightness has changed: the camera does not hold its exposure, or is partly covered"
    )
    OVEREXPOSED = "the frames are overexposed: the camera ignores the exposure that is set, or the room is too bright"
    GLASS_TOO_BRIGHT = "the glass is too bright for the camera; stop the lens down or shade the glass"
    BANDED = (
        "the glass flickers in the camera's frames (banding, unless it sends corrupt frames); "
        "stop the lens down or add a grey filter, so that the exposure spans several refresh periods. "
        "If a known-good unit shows no bands here, this one's light is not steady"
    )

    # The room
    ROOM_TOO_BRIGHT = "the room is too bright: the unlit glass gives back more light than its dots add; fit a hood"
    ROOM_CHANGED = "the room's light keeps changing while the camera is being measured; fit a hood"
    UNSTEADY = "two frames of one picture differ: the camera sends corrupt frames, or the room's light keeps changing"

    # What is in view
    TAGS_DARK = (
        "the tag LEDs do not follow their switches; check their wires, that the camera stood still, "
        "and that no strong light has come into the hood"
    )
    SLIPPED = (
        "the unit has slipped in its socket since calibration; seat it firmly and run again. "
        "If it has not moved, the camera is too far out of focus to place the dots"
    )
    UNPLACED = "single dots keep changing their places: the camera is out of focus, or it or the unit is moving"
    SCENE_CHANGED = (
        "the scene around the glass has changed: the camera sends corrupt frames or has been bumped, "
        "or something has moved in its view"
    )
    UNCLEAR = (
        "lit and unlit dots cannot be told apart: the camera is noisy or sends corrupt frames, the room is too bright, "
        "or the picture keeps changing"
    )

    def __str__(self) -> str:
        return self.value


class GlassFault(Enum):
    """What a sound camera has seen to be wrong with a unit. Each value is a kind of cause in the record."""

    DARK = "dark"
    SELF_RESET = "self-reset"
    BLANKING = "blanking"
    FLICKER = "flicker"
    BLINKING_DOTS = "blinking-dots"
    INTERMITTENT = "intermittent"
    LATE = "late"
    SHIFTED = "shifted"
    GARBLED = "garbled"
    GHOST = "ghost"


class Exhibit(NamedTuple):
    """The frame that shows a fault of the glass."""

    seen: Dots
    expected: Dots
    faulty: Dots | None  # where the fault is one of single dots
    frame: Any


class GlassError(ModuleError):
    """The glass is at fault, in a way that keeps it from being read."""

    def __init__(self, message: str, fault: GlassFault, exhibit: Exhibit | None = None) -> None:
        super().__init__(message)
        self.kind, self.exhibit = fault.value, exhibit


class UndrawnError(GlassError):
    """The calibration pictures did not show. The tube may be cold, or one drawing command broken."""


class DarkGlassError(UndrawnError):
    """The glass stays dark. That is the unit's fault only where the camera sees the LEDs."""

    def __init__(self, message: str) -> None:
        super().__init__(message, GlassFault.DARK)


class CalibrationError(RigError):
    """The calibration pictures cannot be made out."""


class PatternError(CalibrationError):
    """The glass is in view, and does not show the pattern. That is the unit's fault if the camera proves sound."""

    def __init__(self, message: str, of_unit: str = "", fault: GlassFault = GlassFault.GARBLED) -> None:
        """`of_unit` is what to say in that case."""
        super().__init__(message)
        self.of_unit, self.fault = of_unit, fault


class UnreadableFrameError(RigError):
    """This frame cannot be trusted. `fault` is the likely cause, should the next ones be no better."""

    def __init__(self, fault: CameraFault) -> None:
        super().__init__(fault)
        self.fault = fault


class OverexposedError(UnreadableFrameError):
    """The LEDs or the dots clip. A shorter exposure may cure it."""


class BandingError(UnreadableFrameError):
    """The multiplexed glass shows bands. Another exposure may cure it."""


class ViewChangedError(RigError):
    """No frame of a picture could be read. If the unit has moved, calibrating again cures that."""


class UnclearPictureError(ViewChangedError):
    """Sound frames of a picture kept showing dots that are neither lit nor unlit."""

    exhibit: Exhibit | None = None  # which marks those dots, if the rest of the picture was clear


class UnseenTagError(RigError):
    """No frame shows the tag that is lit."""


def lasting_error(fault: CameraFault) -> RigError:
    """The error to raise when taking more frames has not cured this fault."""
    if fault is CameraFault.UNCLEAR:
        return UnclearPictureError(str(fault))
    if fault in (CameraFault.SLIPPED, CameraFault.SCENE_CHANGED):
        return ViewChangedError(str(fault))
    return RigError(str(fault))

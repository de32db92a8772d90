"""The viewer, through which the rig sees the glass: it gives what is there, or an error that says why it cannot."""

import contextlib
import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vfdrig.clock import Clock
from vfdrig.dots import ALL, NOTHING, Dots, Grid, Picture
from vfdrig.errors import RigError, UntestableError
from vfdrig.vision.calibration import Reader, Snapshot
from vfdrig.vision.camera import Camera, VideoSource
from vfdrig.vision.errors import GlassError, GlassFault, UnreadableFrameError, UnseenTagError
from vfdrig.vision.imaging import CLIPPED, Floats, Frame
from vfdrig.vision.leds import LAWFUL_S, SPACING_MM, Draw, Switch, Turn, diagnosis, halve_exposure
from vfdrig.vision.measuring import CameraMemory, CameraProfile, OwnLight
from vfdrig.vision.reading import (
    LONG_WATCH_S,
    Calibration,
    CameraSession,
    Doubts,
    FilmReader,
    GlassSession,
    GlassShape,
    Level,
    StillReader,
    Unexplained,
    calibrate,
    watch,
    watch_for_hidden_flicker,
)

log = logging.getLogger(__name__)

_QUEUE_FILLING_FRAMES = 8
_MOST_CHANGE = 0.25  # of the glass's light, from calibration's
_HALF_LIT = 0.25  # to either side of half a lit dot's light
_MOST_HALVINGS = 2  # a dot that still clips is far past any limit


@dataclass(frozen=True)
class Diagnostics:
    """How well the camera sees."""

    exposure_ms: float
    frame_period_ms: float
    stale_frames: int
    blur_mm: float  # focus: the sigma of the reference LED's edge, or 0 without one
    pixels_per_mm: float
    pixels_per_dot: float | None = None  # from here on, None until calibrated
    banding: float | None = None  # the relative standard deviation of a lit dot from frame to frame
    bloom: float | None = None  # what a dot gets from all the others, as a share of its own light


class Viewer:
    """Reads one module's glass through one camera. All but `find_leds` and `diagnostics` need `calibrate` first."""

    # What the last calibration saw:
    all_on: Snapshot
    all_off: Snapshot
    patterned: Snapshot
    first_light: Floats | None  # of all dots, as soon as it had lit them, if that frame could be read
    unexplained: Unexplained | None

    def __init__(
        self,
        video: VideoSource,
        leds: Switch | OwnLight,
        clock: Clock,
        grid: Grid,
        *,
        on_frame: Callable[[Frame], None] | None = None,
        fill: float = 0.5,
        pitch_mm: tuple[float, float] | None = None,
        memory: CameraMemory | None = None,
        focus: float | None = None,
        retries: Counter[str] | None = None,
        keeps_size: bool = False,
    ) -> None:
        """`leds(reference, tag)` switches the reference LED, and lights one of three tag LEDs or none. On a bench
        without LEDs, it is the glass that stands in for them.

        `on_frame` is shown each frame that is read. `fill` is a dot's area over its pitch cell's, and scales brightness
        and nothing else. With `pitch_mm`, a view that is too oblique to judge brightness is refused. `memory` keeps
        what is measured of the camera. `retries` counts, by reason, the frames that are taken again. Unless it
        `keeps_size`, the camera is asked for a smaller frame if that is faster.
        """
        self.camera = Camera(video, clock, focus)
        self.on_frame = on_frame or (lambda frame: None)
        retries = Counter[str]() if retries is None else retries
        finest_mm = min(pitch_mm) if pitch_mm and not keeps_size else None
        self.has_leds = not isinstance(leds, OwnLight)
        self.session = (
            GlassSession(self.camera, leds, clock, retries)
            if isinstance(leds, OwnLight)
            else CameraSession(self.camera, leds, clock, memory or CameraMemory(), retries, finest_mm)
        )
        self.doubts = Doubts()
        self._unpowered: Turn | None = None
        self._clock, self._glass = clock, GlassShape(grid, fill, pitch_mm)
        self._calibration: Calibration | None = None

    @property
    def calibrated(self) -> bool:
        return self._calibration is not None

    @property
    def calibration(self) -> Calibration:
        """What the last calibration saw. Raises `RigError` before there is one."""
        if self._calibration is None:
            raise RigError("the camera has not been calibrated on this module")
        return self._calibration

    @property
    def reader(self) -> Reader:
        return self.calibration.reader

    @property
    def frame_period_s(self) -> float:
        return self.camera.period_s

    @property
    def camera_profile(self) -> CameraProfile:
        """What has been measured of the camera."""
        return self.session.open().profile

    @property
    def settle_s(self) -> float:
        """How long a small change of brightness takes to show in full."""
        return self.camera_profile.settling.brightness_frames * self.frame_period_s

    def require_leds(self, what: str) -> None:
        """Raise `UntestableError` on a bench without LEDs. `what` opens the reason."""
        if not self.has_leds:
            raise UntestableError(f"{what} is judged against the LEDs, and a bare bench has none")

    def find_leds(self) -> None:
        """Find the LEDs, and measure the camera on them. This needs no module, and undoes a calibration."""
        self.forget_glass()
        self.session.measure()

    def forget_glass(self) -> None:
        """Undo the calibration, as after the unit has been touched."""
        self._calibration = None

    def calibrate(self, show: Callable[[Picture], None]) -> None:
        """Find the dots and their levels, from pictures that `show` draws.

        The module must be at full luminance, with its cursor off. It is left showing nothing.
        """
        self.forget_glass()
        done, self.unexplained = calibrate(self.session, self._glass, show, self.on_frame)
        self._calibration, self.first_light = done, done.first_light
        self.all_on, self.all_off, self.patterned = done.all_on, done.all_off, done.patterned
        log.info("calibrated: %.1f pixels a dot, banding %.1f%%", done.reader.pitch_px, 100 * done.banding)

    def see_unpowered(self) -> None:
        """Have the glass exposed while the module has no power, for `unpowered_brightness`. It waits for no frame."""
        tagger, self._unpowered = self.session.open().tagger, None
        with contextlib.suppress(UnseenTagError, UnreadableFrameError):  # calibration meets the same, and mends it
            self._unpowered = tagger.flash(lambda: None, 1, tagger.settling.hold_frames(for_brightness=False))

    def unpowered_brightness(self) -> Floats | None:
        """The dots' brightness then, if its frame came. One that shines when it should be dark reads below zero."""
        shots = self._unpowered.shots if self._unpowered else []
        return self.calibration.brightness_in(shots[0]) if shots else None

    def look_into(self, lit: Dots, wrong_picture: str = "") -> bool:
        """Watch the standing picture for longer, because of that wrong picture or of some lesser sign.

        Raises `GlassError` if the unit is not steady. A wrong picture that does not come again is kept in `doubts`,
        unless the camera proves unsound. Returns whether it was sound.
        """
        doubts, self.doubts.wants_watching = self.doubts, False
        self.session.lateness.be_patient()
        doubts.wrong_pictures += bool(wrong_picture)
        is_camera_sound = watch(self._stills(), self.reader, lit, doubts)
        if wrong_picture and not is_camera_sound:
            doubts.wrong_pictures -= 1
            self.session.tagger.count_retry("the camera spoiled a frame")
        elif wrong_picture:
            doubts.untold.append(f"{wrong_picture}. It did not come again in a watch of {LONG_WATCH_S:g} s")
        if doubts.wrong_pictures > 1:
            told = f"{wrong_picture}, and that" if wrong_picture else "one in a longer watch"
            raise GlassError(f"{told} was not the first wrong picture to go away by itself", GlassFault.INTERMITTENT)
        return is_camera_sound

    def look_for_hidden_flicker(self, show: Callable[[Picture], None]) -> None:
        """Raise `GlassError` for flicker that the camera would smooth out of a watch. It may leave the glass lit."""
        if self.camera_profile.settling.halving_frames:
            watch_for_hidden_flicker(self._stills(), self.reader, show)

    def sees_change(self, show: Callable[[Picture], None]) -> bool:
        """Whether all dots look as bright as at calibration, and then none. It leaves the glass dark."""
        if not self.calibrated:
            dark, lit = (self.session.open().tagger.shoot_one(partial(show, each)).frame for each in (NOTHING, ALL))
            show(NOTHING)
            return diagnosis.unlike(
                *(diagnosis.thumbnail(each[self.session.row.surroundings()]) for each in (dark, lit))
            )
        on, off = (
            float(np.median(each)) for each in self.brightness_each([partial(show, ALL), partial(show, NOTHING)])
        )
        full = float(np.median(self.all_on.brightness))
        return max(abs(on - full), abs(off)) < _MOST_CHANGE * full

    def shows_half_lit(self, dots: Dots) -> bool:
        """Whether most of these dots are neither lit nor unlit now, to a camera that could read any good unit."""
        row, pitch_mm = self.session.row, self._glass.pitch_mm
        if not pitch_mm or not diagnosis.resolves_dots(self.calibration.dark_frames, row, min(pitch_mm)):
            return False
        (level,) = self.levels_each([lambda: None], effort=1)
        drive = level.brightness[dots] / self.reader.full[dots]
        return bool(np.median(np.abs(drive - 0.5)) < _HALF_LIT)

    def look_after(self, draw: Draw) -> Snapshot:
        """Like `look`, after the draw and a wait that is enough for any lawful glass."""
        draw()
        self._clock.sleep(max(LAWFUL_S - self.session.lateness.wait_s, 0))
        return self.look()

    def look(self) -> Snapshot:
        """What is on the glass now. Where only the dots matter, `look_each` is quicker on some cameras."""
        return self._stills().snapshots([lambda: None], must_be_clear=True, for_brightness=True)[0]

    def look_each(self, draws: Sequence[Draw]) -> list[Snapshot]:
        """Read the dots that each draw leaves. A draw may be called again, and the last is always called last."""
        stills = self._stills()
        snapshots = stills.snapshots(draws, must_be_clear=True, for_brightness=False)
        self.doubts.wants_watching |= stills.light_has_jumped
        return snapshots

    def brightness_each(self, draws: Sequence[Draw], settled: bool = True) -> list[Floats]:
        """The brightness that each draw leaves, also where it is too dim to tell lit dots from unlit.

        Unless `settled`, a blending camera may still show some of the picture before.
        """
        snapshots = self._stills().snapshots(draws, must_be_clear=False, for_brightness=settled)
        return [snapshot.brightness for snapshot in snapshots]

    def levels_each(self, draws: Sequence[Draw], where: Dots | None = None, effort: int = 0) -> list[Level]:
        """The median brightness that each draw leaves, of all dots or of those in `where`, with its interval.

        Each step of `effort` takes more frames, and so narrows the interval.
        """
        stills = self._stills()
        levels = stills.levels(draws, where, effort)
        self.doubts.wants_watching |= stills.light_has_jumped
        return levels

    def clips(self, snapshot: Snapshot) -> bool:
        """Whether any dot is too bright for its frame, and so is brighter than it reads."""
        return bool(self.reader.view.sample_as_is(snapshot.frame).max() > CLIPPED)

    def unclipped_level(self, effort: int) -> Level:
        """The brightness of all dots as they are now, at a shorter exposure if that is what the brightest needs."""
        (level,) = self.levels_each([lambda: None], effort=effort)
        for _ in range(_MOST_HALVINGS):
            if self.clips(level.snapshot):
                halve_exposure(self.camera, self.reader.row)
                (level,) = self.levels_each([lambda: None], effort=max(effort, 1))
        return level

    def expose_below_knee(self) -> bool:
        """Halve the exposure, if the dots lie near a knee of the tone curve and the camera can. Says whether it did.

        There, sharpening and compression make one dot differ from the next by half as much again as it does.
        """
        camera = self.camera
        if will := self.reader.view.near_a_knee and min(camera.steps_s, default=0) < camera.exposure_s:
            halve_exposure(camera, self.reader.row)
        return will

    def film(
        self,
        seconds: float,
        start: Draw | None = None,
        every: int = 1,
        until: Callable[[Sequence[Snapshot]], bool] | None = None,
    ) -> list[Snapshot]:
        """Read every Nth frame from the moment `start` returns. Corrupt ones are left out, and `frame` is a thumbnail.

        `until` is given the film after each frame, and can end it early.
        """
        film_reader = FilmReader(self.session.open().tagger, self.reader, self.on_frame)
        return film_reader.film(seconds, start or (lambda: None), every, until)

    def shutter_s_per_dot(self) -> tuple[float, float]:
        """At most how much later a rolling shutter exposes the next column of dots, and the next row."""
        frame_rows, row_s = self.reader.lattice.frame_rows, self.frame_period_s / self.reader.row.frame_height
        across_s, down_s = (float(np.diff(frame_rows, axis=axis).mean()) * row_s for axis in (1, 0))
        return across_s, down_s

    def diagnostics(self) -> Diagnostics:
        """Take one frame, and say how well the camera sees."""
        row, tagger = self.session.open().row, self.session.tagger
        self._clock.sleep(_QUEUE_FILLING_FRAMES * self.frame_period_s)  # to count what the queue holds
        (shot,) = tagger.burst(lambda: None, 1, hold_frames=0)
        self.on_frame(shot.frame)
        pixels_per_mm, done = row.spacing_px / SPACING_MM, self._calibration
        return Diagnostics(
            exposure_ms=self.camera.exposure_s * 1e3,
            frame_period_ms=self.frame_period_s * 1e3,
            stale_frames=tagger.stale_frames,
            blur_mm=row.spot(shot.frame, row.reference_level).blur_px / pixels_per_mm,
            pixels_per_mm=pixels_per_mm,
            pixels_per_dot=done.reader.pitch_px if done else None,
            banding=done.banding if done else None,
            bloom=done.reader.bloom.total if done else None,
        )

    def _stills(self) -> StillReader:
        return StillReader(self.session.open(), self.reader, self.on_frame)

"""Calibrating on a module's glass, and trying again for as long as a remedy is left.

One attempt takes the shots, makes sure that the camera is as it was measured, checks that the frames agree, and builds
a reader, while the camera goes on to watch the lit glass. What is done when it fails depends on why:

    no tag shows, or the frames clip   measure a camera that was only recalled; else halve a clipping exposure
    the glass bands                    look again, in case it was warming up or flickers; then search the exposure
    a frame is spoiled                 nothing: a corrupt frame or a step in the room's light need not come again
    the pattern cannot be made out     nothing; the second time, blame the unit if the camera proves sound

Every attempt but the first waits long enough for a glass that is late.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from vfdrig.dots import ALL, NOTHING, Bitmap, Grid, Picture
from vfdrig.errors import RigError
from vfdrig.vision.appearance import colours_of
from vfdrig.vision.calibration import (
    CalibrationSet,
    Reader,
    banding,
    build_reader,
    pattern_for,
    take_lit_shots,
    take_shots,
)
from vfdrig.vision.errors import (
    BandingError,
    CalibrationError,
    CameraFault,
    GlassError,
    GlassFault,
    OverexposedError,
    PatternError,
    UndrawnError,
    UnreadableFrameError,
    UnseenTagError,
)
from vfdrig.vision.imaging import Frame
from vfdrig.vision.leds import LONGEST_S, Shot, diagnosis, halve_exposure
from vfdrig.vision.reading.calibrated import Calibration, Fit
from vfdrig.vision.reading.camera_session import CameraSession
from vfdrig.vision.reading.stills import StillReader

log = logging.getLogger(__name__)

_MOST_ATTEMPTS = 6
_MOST_UNCLEAR_PATTERNS = 2
_SECOND_LOOK_FRAMES = 6  # of a glass that seemed to band
_MOST_TILT_DEG = 55  # beyond it, the foreshortened reference LED reads low, and so the glass reads bright
_MOST_DOUBTFUL = 0.005  # of the dots, in the pattern
_FIT_S, _FIT_S_PER_PIXEL, _FIT_S_PER_DOT = 0.02, 1.2e-7, 0.8e-5  # on a usual computer; see benchmarks/host_costs.py
_GARBLED_BY_UNIT = "the calibration pattern comes out wrong; check the model, the module's pins and their contacts"


class GlassShape(NamedTuple):
    """What calibration is told of the module's glass."""

    grid: Grid
    fill: float  # a dot's area over its pitch cell's; it scales brightness and nothing else
    pitch_mm: tuple[float, float] | None  # if given, a view that is too oblique to judge brightness is refused


class Calibrator:
    """The attempts at one calibration, and the remedies that they have used up."""

    _shots: CalibrationSet[Shot]  # of the last attempt that came so far

    def __init__(
        self,
        session: CameraSession,
        glass: GlassShape,
        show: Callable[[Picture], None],
        on_frame: Callable[[Frame], None],
    ) -> None:
        self._session, self._glass, self._show, self._on_frame = session, glass, show, on_frame
        self._blamed_warm_up = False  # for bands that a second look did not show
        self._searched_exposure = False
        self._unclear_patterns = 0
        self.was_troubled = False  # an attempt failed in a way that an unsteady unit could explain

    def run(self) -> Calibration:
        """Calibrate. Raises `GlassError`, `CalibrationError`, or another `RigError` for a fault of the camera."""
        for attempt in range(_MOST_ATTEMPTS):
            self._session.open()
            try:
                return self._attempt(is_first=attempt == 0)
            except (UnseenTagError, UnreadableFrameError, CalibrationError) as error:
                log.info("calibration attempt %d failed: %s", attempt + 1, error)
                self._session.lateness.wait_s = LONGEST_S
                self.was_troubled |= isinstance(error, BandingError | PatternError)
                problem = self._remedy(error)
            if self._unclear_patterns == _MOST_UNCLEAR_PATTERNS:
                break
        if isinstance(problem, CalibrationError | BandingError):
            self._blame_a_bright_room()
        if isinstance(problem, PatternError):
            self._blame_the_unit(problem)
        raise CalibrationError(str(problem))

    def _attempt(self, is_first: bool) -> Calibration:
        """Take the shots, and build a reader from them. Raises at the first step that fails."""
        tagger, (columns, rows) = self._session.tagger, self._glass.grid
        tagger.rises.clear()
        first_shot, shots = take_shots(tagger, self._show, self._glass.grid)
        self._shots = shots
        self._on_frame(shots.patterned.frame)
        self._check_camera_is_as_measured()
        usual_s = _FIT_S + _FIT_S_PER_PIXEL * shots.patterned.frame[..., 0].size + _FIT_S_PER_DOT * columns * rows
        fitted = tagger.clock.beside(partial(self._fit, shots), usual_s)
        early_shot, lit_shots = take_lit_shots(tagger, self._show, shots)
        fit = fitted()
        frame_rows = fit.reader.lattice.frame_rows
        tagger.shutter.set_glass_rows(float(frame_rows.min()), float(frame_rows.max()))
        stills = StillReader(self._session, fit.reader, self._on_frame)
        return Calibration(fit, stills, first_shot if is_first else None, early_shot, lit_shots)

    def _fit(self, shots: CalibrationSet[Shot]) -> Fit:
        """All the arithmetic. It goes on beside the camera's work, and so must leave the camera and the bench alone."""
        row = self._session.row
        frame_banding = banding.check_steady(shots, row, self._searched_exposure)
        reader = build_reader(shots, self._glass.grid, self._glass.fill, row)
        self._check_tilt(reader)
        lights = shots.map(lambda shot: reader.measure(shot.frame, shot.levels).brightness)
        if reader.decide(lights.patterned).doubtful > _MOST_DOUBTFUL * lights.patterned.size:
            raise PatternError(str(CameraFault.UNCLEAR), "many of the calibration pattern's dots are half lit")
        return Fit(reader, frame_banding, shots, lights, colours_of(reader, shots))

    def _check_camera_is_as_measured(self) -> None:
        """If it is not, measure it again, and raise, since these shots are then of no use."""
        session = self._session
        has_moved = all(session.row.has_moved(shot.frame) for shot in self._shots.dark)
        if has_moved or not session.is_confirmed_by(self._shots):
            log.info("the camera has %s since it was measured", "moved" if has_moved else "changed")
            session.measure()
            self._searched_exposure = False
            raise UnreadableFrameError(CameraFault.BUMPED)
        draws = (partial(self._show, each) for each in (Bitmap(pattern_for(self._glass.grid)), NOTHING))
        if session.finds_hidden_blending(self._shots, *draws):
            raise UnreadableFrameError(CameraFault.UNSTEADY)

    def _check_tilt(self, reader: Reader) -> None:
        if self._glass.pitch_mm and (tilt_deg := reader.lattice.tilt_deg(self._glass.pitch_mm)) > _MOST_TILT_DEG:
            raise CalibrationError(
                f"the camera looks at the glass too obliquely ({tilt_deg:.0f} degrees, and {_MOST_TILT_DEG} is the "
                "most); mount it square to the glass"
            )

    def _remedy(self, error: RigError) -> RigError:
        """Do what may help the next attempt, and return the problem to report if none is left."""
        if isinstance(error, UnseenTagError | OverexposedError):
            self._remedy_exposure(error)
        elif isinstance(error, BandingError):
            return self._remedy_banding(error)
        elif isinstance(error, CalibrationError):
            self._unclear_patterns += 1
        return error

    def _remedy_exposure(self, error: UnseenTagError | OverexposedError) -> None:
        """Measure a camera that was only recalled, or else halve a clipping exposure. An unseen tag has no remedy."""
        session = self._session
        if not session.confirmed:
            session.measure()
        elif isinstance(error, OverexposedError):
            halve_exposure(session.camera, session.row)
        else:
            raise error

    def _remedy_banding(self, error: BandingError) -> RigError:
        """Look at the lit glass again, and blame corrupt frames, the warm-up (once), or else the exposure."""
        tagger, dark = self._session.tagger, self._shots.dark[-1]
        second_look = tagger.burst(lambda: self._show(ALL), _SECOND_LOOK_FRAMES)
        if diagnosis.of_frames(shot.frame for shot in second_look) is CameraFault.CORRUPT:
            return UnreadableFrameError(CameraFault.CORRUPT)
        if not self._blamed_warm_up and not banding.shows_bands(second_look, dark, self._session.row):
            log.info("the tube was still warming up, so the exposure stays")
            self._blamed_warm_up = True
        elif not self._searched_exposure:
            self._searched_exposure = True
            self._blame_a_bright_room()  # for which the exposure has been cut short
            banding.blame_unsteady_glass(tagger, dark)
            self.was_troubled = False
            banding.search_exposure(tagger, dark)
        return error

    def _blame_a_bright_room(self) -> None:
        """Raise if the room outshines the dots, which is then the cause of whatever else went wrong."""
        if diagnosis.room_outshines_dots(self._shots.dark[-1].frame, self._shots.lit[-1].frame, self._session.row):
            raise RigError(str(CameraFault.ROOM_TOO_BRIGHT))

    def _blame_the_unit(self, problem: PatternError) -> None:
        """Raise if the camera could have read a good unit. One that is not steady spoils the pattern too."""
        tagger, pitch_mm, darks = self._session.tagger, self._glass.pitch_mm, self._shots.dark
        if pitch_mm and diagnosis.resolves_dots([shot.frame for shot in darks], self._session.row, min(pitch_mm)):
            if diagnosis.of_frames(shot.frame for shot in tagger.burst(lambda: None, diagnosis.RECENT_FRAMES)):
                return
            if not self._session.has_seen_steady_glass:
                banding.blame_unsteady_glass(tagger, darks[-1])
                self._session.has_seen_steady_glass = True
            kind = UndrawnError if problem.fault is GlassFault.GARBLED else GlassError
            raise kind(problem.of_unit or _GARBLED_BY_UNIT, problem.fault)

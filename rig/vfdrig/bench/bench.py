"""A bench with a module on it: the harness, the camera and the module's family, as one thing to open and close."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from vfdrig.bench.driver import Driver
from vfdrig.bench.marker import Marker
from vfdrig.bench.warm_up import WarmCalibration
from vfdrig.clock import HostClock
from vfdrig.dots import ALL, NOTHING, Picture
from vfdrig.errors import ModuleError, NoCurrentError, RigError, UsageError, followed_by
from vfdrig.harness import BenchSettings, Devices, Harness
from vfdrig.harness.links import CONTACT_OR_PIN
from vfdrig.prompt import Operator
from vfdrig.protocol import Display
from vfdrig.spec import Profile
from vfdrig.vision import CalibrationError, DarkGlassError, GlassError, UndrawnError, ViewChangedError, Viewer
from vfdrig.vision.camera import VideoSource
from vfdrig.vision.measuring import CameraMemory, OwnLight

log = logging.getLogger(__name__)

NO_CURRENT_MA = 5.0  # a socket that draws less holds no powered module
_SIGHT_TRIES = 3  # since a glass may flicker
_UNSEEN = "the camera sees nothing light up"
_WHY_DARK = (
    "a bare bench cannot tell a dead module from a capped or misaimed lens. Look at the glass: if it is dark, check "
    "the module's supply, its wires and jumpers, and the model; if it is lit, run vfdrig aim"
)
_LEAST_SLIP_DOTS = 0.06  # by which the dots of two calibrations lie apart on average, if the unit has moved


class Parts(NamedTuple):
    """What a bench is made from, real or simulated."""

    devices: Devices
    clock: HostClock
    operator: Operator
    open_video: Callable[[], Any]


class Bench:
    """What a check works with: connections to the module, its power, the fixture's board, and the viewer."""

    def __init__(
        self,
        harness: Harness,
        driver: Driver,
        video: VideoSource,
        on_frame: Callable[[Any], None] | None = None,
        camera_memory: CameraMemory | None = None,
    ) -> None:
        self.harness = harness
        self.profile, self.config, self.clock = harness.profile, harness.config, harness.clock
        self.board, self.power = harness.board, harness.power
        self.viewer = Viewer(
            video,
            OwnLight(self._light_glass, self.profile.grid, self.profile.glass.pitch_mm)
            if harness.is_bare
            else self.board.leds,
            self.clock,
            self.profile.grid,
            on_frame=on_frame,
            fill=self.profile.glass.fill,
            pitch_mm=self.profile.glass.pitch_mm,
            memory=camera_memory,
            focus=self.config.devices.camera_focus if self.config.devices else None,
            retries=harness.retries,
            keeps_size=bool(self.config.devices and self.config.devices.camera_size),
        )
        self.driver = driver
        self.marker = Marker(harness, driver.marking)
        self.opened_s = self.clock.now()  # when the first device was opened, and so a run's time began
        self._painter_index = 0  # of the last calibration
        self._calibration_failure: Exception | None = None
        self._lit_at_reset: int | None = None  # the harness's count of resets, when the glass last stood in for LEDs
        self._left_running_at_reset: int | None = None  # the harness's count of resets then

    def connect(self, bus: str | None = None, jumpers: Mapping[str, str] | None = None, **options: Any) -> Display:
        """The module, just reset and listening on `bus`, or on the default one."""
        bus = known_bus(self.profile, bus) if bus else self.driver.default_bus
        log.debug("connecting on %s", bus)
        self.marker.take_back()
        return self.driver.connect(bus, jumpers, **options)

    def running_display(self) -> Display:
        """The module on the default bus, reset only if anything has happened since it was left running."""
        is_undisturbed = self._left_running_at_reset == self.harness.resets
        self._left_running_at_reset = None
        if self.driver.display and is_undisturbed and self.power.is_on:
            return self.driver.display
        return self.connect()

    def leave_running(self) -> None:
        """Let the next `running_display` do without a reset.

        The caller vouches that the last connection was the usual one, and that the tube is on at full luminance.
        """
        self._left_running_at_reset = self.harness.resets

    def wait(self, seconds: float) -> None:
        """Let this much of the bench's time go by. Unlike `time.sleep`, it watches the supply, and suits the twin."""
        self.board.wait(seconds)

    def calibrate(self) -> None:
        """Find the dots, once, from patterns drawn over the default bus. This resets the module.

        If that fails, every later call raises the same error.
        """
        if self._calibration_failure:
            raise self._calibration_failure.with_traceback(None)  # or it would grow with each check
        if self.viewer.calibrated:
            return
        self.marker.take_back()
        self.harness.put_to_rest()  # calibration starts cold, and the camera is made ready meanwhile
        try:
            self._calibrate_with_any_painter()
            self._look_into_calibration()
        except (GlassError, NoCurrentError, CalibrationError) as failure:
            self.give_up_on_glass(failure)
            raise
        self.marker.take_back()
        self.driver.survey(lambda: self.viewer.look_each([lambda: None])[0].dots)
        self.marker.leave(self.driver.display or self.connect())
        self.leave_running()

    def confirm_sight(self) -> None:
        """Raise `RigError` unless the camera sees the glass go on and off. This resets the module.

        Only a bare bench needs it. Elsewhere, every frame has LEDs in it.
        """
        if self.viewer.has_leds:
            return
        self.marker.take_back()
        self.harness.put_to_rest()
        try:
            with contextlib.suppress(GlassError):  # an unsteady glass is seen all the same
                self.calibrate()
            try:
                is_seen = any(self.viewer.sees_change(self._light_glass) for _ in range(_SIGHT_TRIES))
            except ViewChangedError:
                is_seen = self.finds_glass_moved()
        except ModuleError as error:
            raise RigError(f"{_UNSEEN}; {error}") from error
        finally:
            self.harness.put_to_rest()
        if not is_seen:
            raise RigError(f"the camera no longer sees the glass as bright and as dark as it did, and {_WHY_DARK}")

    def _light_glass(self, picture: Picture) -> None:
        """Draw for a viewer without LEDs, on a module that has been reset for that."""
        if self._lit_at_reset != self.harness.resets:
            self.connect()
            self._lit_at_reset = self.harness.resets
        self.driver.painters()[self._painter_index](picture)

    def give_up_on_glass(self, reason: Exception) -> None:
        """Have every later check that needs the glass end with this error."""
        self._calibration_failure = reason

    def _look_into_calibration(self) -> None:
        """Watch the glass for longer, if calibration saw anything that a steady unit would not have shown."""
        if unexplained := self.viewer.unexplained:
            paint = self.driver.painters()[self._painter_index]
            if unexplained.picture is ALL:
                self.viewer.look_for_hidden_flicker(paint)
            paint(unexplained.picture)
            wrong_picture = "a picture was wrong for a moment during calibration" if unexplained.was_wrong else ""
            self.viewer.look_into(unexplained.picture.on(self.profile.grid), wrong_picture)
            paint(NOTHING)

    def _calibrate_with_any_painter(self) -> None:
        failure = self._calibration_error(painter_index=0)
        if failure:
            # One broken drawing command must not blind the rig.
            others = range(1, len(self.driver.painters()))
            if not any(self._calibration_error(index) is None for index in others):
                raise failure

    @property
    def calibrated_by_other_commands(self) -> bool:
        """Whether the usual ones did not draw the patterns."""
        return self._painter_index > 0

    def finds_glass_moved(self) -> bool:
        """Calibrate again, and say whether the dots are now elsewhere. This resets the module."""
        if not self.viewer.calibrated:
            return False
        before = self.viewer.reader
        self.viewer.forget_glass()
        self.calibrate()
        moved_px = abs(self.viewer.reader.lattice.centres - before.lattice.centres).max(axis=2).mean()
        return bool(moved_px > _LEAST_SLIP_DOTS * before.pitch_px)

    def _calibration_error(self, painter_index: int) -> Exception | None:
        """Calibrate with that painter of the driver. Returns why that failed, or None if it did not."""
        failure: Exception
        try:
            self._painter_index = painter_index
            WarmCalibration(self.viewer, self.driver, self.marker, self.harness, painter_index).run()
            return None
        except DarkGlassError:
            failure = self._explain_darkness()
        except (CalibrationError, UndrawnError) as error:
            failure = error
        log.info("calibration failed with set %d of drawing commands: %s", painter_index + 1, failure)
        return failure

    def _explain_darkness(self) -> ModuleError | RigError:
        """The error for a glass that stays dark, whose likely cause the current tells."""
        if not self.viewer.has_leds:
            return RigError(f"{_UNSEEN}, and {_WHY_DARK}")
        current_ma = self.power.current_ma()
        if current_ma < NO_CURRENT_MA:
            return NoCurrentError(
                f"the module stays dark and draws no current: the socket is empty, or at VCC or GND {CONTACT_OR_PIN}"
            )
        return DarkGlassError(
            f"the module stays dark while drawing {current_ma:.0f} mA, though the camera sees the reference LED: "
            f"its tube or drawing commands are dead, or a bus line is open, and then {CONTACT_OR_PIN}"
        )


def known_bus(profile: Profile, bus: str) -> str:
    """The bus's name in lower case. Raises `UsageError` if this model has no such bus."""
    if bus.lower() not in profile.buses:
        raise UsageError(f"the {profile.model} has no bus {bus!r}; use one of {', '.join(profile.buses)}")
    return bus.lower()


@contextlib.contextmanager
def open_bench(
    config: BenchSettings,
    profile: Profile,
    make_driver: Callable[[Harness], Driver],
    parts: Parts,
    on_frame: Callable[[Any], None] | None = None,
    camera_memory: CameraMemory | None = None,
) -> Iterator[Bench]:
    """Open the devices, and yield the bench.

    However the block ends, the unit's settings are restored, the power is cut and the devices are released.
    """
    devices, clock, operator, open_video = parts
    opened_s = clock.now()
    with contextlib.ExitStack() as stack:
        harness = Harness(config, devices, profile, clock, operator)
        stack.push(_as_exit(harness.close))
        harness.start()
        video = open_video()
        stack.callback(video.release)
        bench = Bench(harness, make_driver(harness), video, on_frame, camera_memory)
        bench.opened_s = opened_s
        stack.push(_as_exit(bench.driver.restore))
        log.info("opened the bench for a %s", profile.model)
        stack.callback(log.info, "closing the bench")
        yield bench


def _as_exit(clean_up: Callable[[], None]) -> Callable[..., None]:
    """The clean-up as an `__exit__` function, whose own fault does not hide the one that ended the block."""

    def leave(_kind: object, error: BaseException | None, _traceback: object) -> None:
        try:
            clean_up()
        except RigError as second:
            if isinstance(error, RigError):
                raise RigError(followed_by(error, second)) from error
            raise

    return leave

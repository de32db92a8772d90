"""Films keep true times and true dots, through drops, stalls, flicker and noise."""

import itertools

import numpy as np
import pytest

from tests.rig.vision.vision_bench import SMALL, Bench
from vfdrig.dots import ALL, dot
from vfdrig.errors import RigError
from vfdrig.vision.camera.arrivals import Arrivals


@pytest.mark.parametrize("backend", [1, 2], ids=["stamped", "unstamped"])
def test_a_film_keeps_time_through_drops_and_stalls(backend):
    bench = Bench(backend=backend, dropped=0.1, frames_per_second=27, **SMALL).calibrated()
    chance, retrieve, exposed_s = np.random.default_rng(0), bench.camera.retrieve, {}

    def stalling():
        bench.clock.sleep(chance.uniform(0.005, 0.03) * (chance.random() < 0.15))
        decoded, frame = retrieve()
        exposed_s[frame[::4, ::4][:8].tobytes()] = bench.camera.exposure_began_s + bench.viewer.camera.exposure_s / 2
        return decoded, frame

    bench.camera.retrieve, started_s, seen = stalling, [], []
    bench.viewer.on_frame = lambda frame: seen.append(exposed_s[frame[::4, ::4][:8].tobytes()])
    film = bench.viewer.film(2, lambda: started_s.append(bench.clock.now()))
    assert len(film) > 35 and bench.retries["a film lost a frame"]
    for snapshot, true_s in zip(film, seen, strict=False):
        assert abs(snapshot.time_s - (true_s - started_s[0])) <= snapshot.slack_s + 0.002 < 0.04
    offsets_s = [snapshot.time_s - true_s for snapshot, true_s in zip(film, seen, strict=False)]
    assert np.ptp(offsets_s) < bench.viewer.frame_period_s / 2


def test_a_film_starts_though_the_first_frames_of_its_tag_are_undated(monkeypatch):
    bench = Bench(**SMALL).calibrated()
    note, undated = Arrivals.note, []

    def after_a_stall(arrivals, *times_s):
        newest = note(arrivals, *times_s)
        if undated and undated.pop():
            arrivals.slack_s = np.inf
        return newest

    monkeypatch.setattr(Arrivals, "note", after_a_stall)
    bench.viewer.session.tagger.phase.missed()
    assert len(bench.viewer.film(1, lambda: undated.extend([True] * 6))) > 15


@pytest.mark.parametrize("seconds", [0.6, 3])
def test_dark_frames_do_not_hide_a_slip_during_a_film(seconds):
    bench = Bench(faults=["unit-slipped:0.2@1"], **SMALL).calibrated()
    bench.clock.sleep(1)
    frames = itertools.count()

    def flash(frame):
        bench.drive = np.full_like(bench.drive, next(frames) % 8 in (2, 3, 4))

    bench.viewer.on_frame = flash
    with pytest.raises(RigError, match="slipped"):
        bench.viewer.film(seconds)


def test_flickering_lamps_light_no_dot_in_a_film_but_a_dim_picture_shows():
    bench = Bench(2018, "GU160x64D-7806A", world="rough", specks=0, room_light=0.12).calibrated()
    assert not any(frame.dots.any() for frame in bench.viewer.film(4, every=2))
    bench.show(ALL, 0.25)
    assert bench.viewer.film(0.5)[-1].dots.all()


def test_a_lamp_at_its_crest_lights_no_dot_though_calibration_saw_its_trough():
    bench = Bench(42001, world="rough", slips_s=1e6, room_light=0.06, flicker=0.5).calibrated()
    assert not any(frame.dots.any() for frame in bench.viewer.film(4, every=4))


def test_noise_lights_no_dot_in_a_film_but_a_dim_picture_and_a_lone_dot_show():
    bench = Bench(13012, "GU144x40D-K610A8", world="rough", specks=0, slips_s=1e6).calibrated()
    assert not any(frame.dots.any() for frame in bench.viewer.film(4))
    bench.show(ALL, 0.125)
    assert bench.viewer.film(0.5)[-1].dots.mean() > 2 / 3
    bench.show(dot(7, 7), 0.25)
    assert bench.viewer.film(0.5)[-1].dots.sum() == 1

"""Units that a factory would reject, each named once, and the good ones that are hard to tell from them."""

import numpy as np
import pytest

from tests.rig.vision.vision_bench import Bench
from tests.rigs import messages, run, write
from vfdrig.dots import NOTHING, noise
from vfdrig.vision import GlassError
from vfdrig_fixtures.checking.second_looks import mind_their_light, passing_wrong
from vfdrig_reports.kinds import Kind
from vfdrig_twin import bench as twin_bench

pytestmark = pytest.mark.plan

K610A8 = "GU144x40D-K610A8"
GLASS = ["dots", "the_glass_is", "unlit", "picture", "steadiness"]
SMALL = "[simulation.optics]\npixels_per_dot = 5\nrotation_deg = 2\n"


def judge(tmp_path, *model, checks=GLASS, optics="", **twin):
    return run(tmp_path / "run", *model, checks=checks, bench_file=write(tmp_path / "b.toml", SMALL + optics), **twin)


def assert_one_cause(record, kind, words=""):
    assert (record.verdict, [cause.kind for cause in record.causes]) == ("FAIL", [kind]), messages(record)
    assert words in record.causes[0].summary


@pytest.fixture
def wrap_picture(monkeypatch):
    """Put `change(drive, seconds)` between the module and the camera, as a test from outside the twin would."""

    def wrap(change):
        build = twin_bench.build_module

        def wrapped(timeline, *rest):
            module = build(timeline, *rest)
            picture = module.picture
            module.picture = lambda: change(picture(), timeline.now())
            return module

        monkeypatch.setattr(twin_bench, "build_module", wrapped)

    return wrap


@pytest.mark.parametrize(
    ("defects", "kind", "words"),
    [
        ("blink:30,7,167,33", Kind.BLINKING_DOTS, "dot (30,7)"),
        ("flicker:7,0.3", Kind.FLICKER, ""),
        ("leak:9,9,9,9,0.3", Kind.LEAK, "dot (9,9)"),
        ("leak:0,4,139,4,0.2", Kind.LEAK, "row 4"),
        ("ghost:1,0,0.25", Kind.GHOST, ""),
        ("ghost:6,0,0.25", Kind.GHOST, "6 columns"),
        ("ghost:0,-2,0.7", Kind.GHOST, "2 rows"),
        ("patch:0,5,139,9,0.55", Kind.UNEVEN, ""),
        ("patch:60,0,65,15,0.55", Kind.UNEVEN, ""),
        ("slope:2.2", Kind.UNEVEN, ""),
        ("luminance:0.62 patch:60,0,80,15,0.6", Kind.UNEVEN, ""),
        ("bright-dot:70,8,2", Kind.BRIGHT_DOT, "dot (70,8)"),
        ("flip:x", Kind.FLIPPED, "mirrored"),
        ("flip:xy", Kind.FLIPPED, "half a turn"),
        ("shift:2,0", Kind.SHIFTED, "2 columns"),
        ("askew:3", Kind.ASKEW, ""),
        ("colour:1,1,0.1", Kind.COLOUR, ""),
    ],
)
def test_a_fault_of_the_glass_is_one_cause(tmp_path, defects, kind, words):
    assert_one_cause(judge(tmp_path, defects=defects.split()), kind, words)


@pytest.mark.parametrize("optics", ["blend = 0.8\nblend_under = 35", "blend = 0.45\nblend_under = 256"])
def test_noise_reduction_does_not_hide_flicker(tmp_path, optics):
    record = judge(tmp_path, checks=["dots", "steadiness", "connectors"], optics=optics, defects=["flicker:11,0.2"])
    assert_one_cause(record, Kind.FLICKER)


def test_flickering_lamps_behind_noise_reduction_are_not_the_units_flicker():
    bench = Bench(31129, world="rough", pixels_per_dot=5).calibrated()
    bench.viewer.look_for_hidden_flicker(bench.show)
    bench.glass_shows = lambda: bench.drive * np.float32(0.9 + 0.1 * np.sin(64 * bench.clock.now()))
    with pytest.raises(GlassError, match="light changed"):
        bench.viewer.look_for_hidden_flicker(bench.show)


def test_slow_flicker_shows_in_the_frames_of_the_fonts():
    bench = Bench(300, world="rough", slips_s=1e6, pixels_per_dot=5).calibrated()
    pictures = [noise(seed) for seed in range(12)]
    mind_their_light(bench.viewer, bench.look_at(*pictures))
    assert not bench.viewer.doubts.wants_watching
    bench.glass_shows = lambda: bench.drive * np.float32(0.95 + 0.05 * np.sin(14 * bench.clock.now()))
    mind_their_light(bench.viewer, bench.look_at(*pictures))
    assert bench.viewer.doubts.wants_watching


@pytest.mark.parametrize(("drive", "is_evidence"), [(0.13, False), (0.6, True)])
def test_a_faint_afterglow_on_a_dark_glass_is_the_cameras(drive, is_evidence):
    bench = Bench(1, blend=0.5, blend_under=256, pixels_per_dot=5).calibrated()
    bench.viewer.session.lateness.be_patient()
    bench.show(noise(1), drive)
    assert bool(passing_wrong(bench.viewer, [bench.viewer.look()], NOTHING.on(bench.grid))) == is_evidence


def test_a_dead_row_is_not_blamed_on_the_doubled_font_too(tmp_path):
    record = judge(tmp_path, "GU128x32D-7806A", checks=["dots", "doubled"], defects=["dead-row:0"], world="ideal")
    assert_one_cause(record, Kind.DEAD_DOTS, "row 0")


@pytest.mark.parametrize(
    ("model", "seed", "defect", "kind"),
    [
        pytest.param("GU128x32D-7806A", 23105, "shift:-3,0", Kind.SHIFTED, id="a shift past the edge of the frame"),
        pytest.param("GU160x64D-7806AC", 23134, "slope:0.379", Kind.UNEVEN, id="noise on weak dots"),
        pytest.param("GU128x32D-7806A", 31155, "bright-dot:0,30,2.26", Kind.BRIGHT_DOT, id="a shorter exposure"),
    ],
)
def test_a_rough_bench_adds_no_cause_of_its_own(tmp_path, model, seed, defect, kind):
    record = run(tmp_path, model, checks=["every_dot", "the_glass_is"], world="rough", seed=seed, defects=[defect])
    assert_one_cause(record, kind)


@pytest.mark.parametrize(
    ("model", "seed", "checks"),
    [
        pytest.param("GU128x32D-7806A", 23030, ["fonts"], id="a glass that is late where the shutter is"),
        pytest.param("GU140x16G-7806A", 23036, ["fonts"], id="a host that misses its aim"),
        pytest.param("GU160x64D-7806AC", 23044, ["the_glass_is"], id="dots at a knee of the tone curve"),
        pytest.param("GU160x64D-7806AC", 46334, ["every_dot", "power_on"], id="blending that the LEDs do not show"),
        pytest.param("GU160x64D-7806AC", 31124, ["fonts"], id="frames that have no stamps"),
        pytest.param("GU160x64D-7806A", 31068, ["every_dot", "unlit_dots"], id="the lamps' bands, creeping"),
    ],
)
def test_a_good_unit_passes_unmarked_on_a_rough_bench(tmp_path, model, seed, checks):
    record = run(tmp_path, model, checks=checks, world="rough", seed=seed)
    assert (record.verdict, record.suspicions) == ("PASS", []), messages(record, "fail", "error", "untestable")


def test_the_frames_of_the_fonts_show_a_glass_that_blanks(tmp_path):
    assert_one_cause(judge(tmp_path, checks=["fonts", "steadiness"], defects=["blank:500,40"]), Kind.BLANKING)


@pytest.mark.parametrize("model", ["GU140x16G-7806A", K610A8])
@pytest.mark.parametrize(("defect", "kind"), [("self-reset:2", Kind.SELF_RESET), ("lose-bytes:700", Kind.LOST_BYTES)])
def test_a_unit_that_does_not_keep_what_it_is_sent(tmp_path, model, defect, kind):
    assert_one_cause(judge(tmp_path, model, checks=[], defects=[defect], world="ideal"), kind)


@pytest.mark.parametrize(
    ("defect", "kind", "words"),
    [
        ("dead-serial", Kind.CONNECTOR, "SPI"),
        ("open-pin:HB", Kind.CONNECTOR, "HB"),
        ("jumper:J3,1-2", Kind.JUMPER, "J3"),
    ],
)
def test_the_other_connector_is_tried(tmp_path, defect, kind, words):
    assert_one_cause(judge(tmp_path, checks=["connectors"], defects=[defect], world="ideal"), kind, words)


def test_what_the_bench_cannot_reach_is_said_to_be_untried(tmp_path):
    bench = write(tmp_path / "bench.toml", 'tier = "starter"\nwiring = "m68"')
    record = run(tmp_path / "run", bench_file=bench, defects=["dead-serial"], serial="A1")
    assert record.verdict == "PASS"
    for page in ("report.html", "certificate.html"):
        assert "SPI, since the bench is not wired for it" in (tmp_path / "run" / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("optics", ["late_ms = 30", "cut = 0.1\nheadless = 0.1", "frames_per_second = 120"])
def test_a_good_unit_passes_unmarked(tmp_path, optics):
    record = judge(tmp_path, checks=[*GLASS, "goldens[B]"], optics=optics)
    assert (record.verdict, record.suspicions) == ("PASS", []), messages(record, "fail", "error", "untestable")
    assert record.bench_seconds < 8


@pytest.mark.parametrize(("wrong_times", "verdict"), [(1, "PASS"), (2, "FAIL")])
def test_one_wrong_picture_marks_the_pass_and_a_second_fails_it(tmp_path, wrap_picture, wrong_times, verdict):
    began_s = []

    def drop_a_block(drive, now_s):
        is_a_sheet = 0.1 < drive.mean() < 0.3
        if is_a_sheet and now_s > 2 and not began_s:
            began_s.append(now_s)
        if began_s and any(0 <= now_s - began_s[0] - 3 * index < 0.1 for index in range(wrong_times)):
            return np.where(np.arange(drive.shape[1]) < 10, 1 - drive, drive)
        return drive

    wrap_picture(drop_a_block)
    record = judge(tmp_path, checks=["fonts", "steadiness"], world="ideal")
    assert record.verdict == verdict and (record.causes or record.suspicions), messages(record)


@pytest.mark.parametrize(("is_lit", "kind"), [(False, Kind.GHOST), (True, Kind.UNEVEN)])
def test_dots_that_are_half_lit_in_some_pictures_are_the_units_fault(tmp_path, wrap_picture, is_lit, kind):
    def spoil_a_row_of_dense_sheets(drive, _):
        if not 0.65 < drive.mean() < 0.98:
            return drive
        is_spoiled = (np.arange(len(drive))[:, None] == 5) & (drive == is_lit)
        return np.where(is_spoiled, np.float32(0.47), drive)

    wrap_picture(spoil_a_row_of_dense_sheets)
    assert_one_cause(judge(tmp_path, checks=["goldens[A]", "goldens[B]"], world="ideal"), kind, "give half the light")


@pytest.mark.parametrize(("axis", "words"), [(0, "row 3, row 11"), (1, "column 3, column 11")])
def test_two_swapped_lines_are_one_cause(tmp_path, wrap_picture, axis, words):
    def swap(drive, _):
        order = np.arange(drive.shape[axis])
        order[[3, 11]] = 11, 3
        return drive.take(order, axis)

    wrap_picture(swap)
    record = judge(tmp_path, checks=["dots", "goldens[B]", "connectors"], world="ideal")
    assert_one_cause(record, Kind.CROSSED_LINES, words)


def test_a_blinking_dot_fails_though_the_unit_slips_meanwhile(tmp_path):
    record = run(tmp_path, K610A8, world="rough", seed=23172, defects=["blink:69,21,334,131"], fail_fast=True)
    assert_one_cause(record, Kind.BLINKING_DOTS)


def test_a_blank_that_only_made_a_frame_unclear_is_watched_for(tmp_path):
    record = run(tmp_path, "GU160x64D-7806A", world="rough", seed=41288, defects=["blank:782,43.9"], fail_fast=True)
    assert_one_cause(record, Kind.BLANKING)


def test_a_spark_that_no_frame_shows_whole_is_watched_for(tmp_path):
    checks = ["every_dot", "fonts", "steadiness"]
    record = run(tmp_path, checks=checks, world="rough", seed=41206, defects=["spark:80,3,137,36"])
    assert_one_cause(record, Kind.BLINKING_DOTS, "dot (80,3)")


def test_a_waiver_does_not_cover_a_value_that_lies_across_its_limit(tmp_path):
    bench = write(tmp_path / "bench.toml", 'waivers."*" = "anything"')
    record = run(tmp_path / "run", checks=["lit_dots"], bench_file=bench, defects=["ghost:5,0,0.1"])
    assert record.verdict == "INCOMPLETE" and not record.checks[0].waiver

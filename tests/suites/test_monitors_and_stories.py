"""Faults that need two things at once FAIL by their requirement, and lawful oddities pass."""

import json

import pytest

from benchmarks.mutation.cases import CASES, load
from benchmarks.mutation.running import firmware_from
from tests.rigs import invoke, messages, read_record, readings_of, run, run_ideal, vfdrig, write
from vfdrig_station.benches import ChosenBench
from vfdrig_station.choice import BenchChoice

pytestmark = pytest.mark.plan

BY_NAME = {case.name: case for case in load(sorted(CASES.glob("*.toml")))}
SHORT_STORY = "graphic_commands_in_each_state[spi]"


def run_case(folder, name, *checks):
    case = BY_NAME[name]
    with firmware_from(case.trees()):
        return run_ideal(folder, case.model, "conformance", checks=checks, readings=list(case.readings))


@pytest.mark.parametrize(
    ("name", "check", "requirement"),
    [
        ("01H takes 272 us after a display shift", "undo_every_kind_of_shift[spi]", "timing.busy-lcd-commands"),
        ("F8H with a short block sends the tail of a longer one before it", "the_port_alone[m68-8]", "port.buffer"),
        ("a macro's old copy is counted against the space for its new one", "each_state[macro]", "k610.macro.capacity"),
        (
            "a reset on pin 3 takes twice as long as allowed, one on /RES does not",
            "reset.pin_3[m68-8]",
            "timing.recovery-reset",
        ),
        (
            "a packet's acknowledgement is sent although HB is high",
            "answered_with_p_and_obeyed_once[uart]",
            "k610.handshake.hb",
        ),
        (
            "bytes that waited in the receive buffer are left out of the checksum",
            "a_story_through_the_buffer[i2c]",
            "k610.checksum.sum",
        ),
    ],
)
def test_a_breach_names_its_requirement_and_the_bytes_that_led_to_it(tmp_path, name, check, requirement):
    record = run_case(tmp_path, name, check)
    (failed,) = record.checks_that("fail")
    breach = failed.breaches[0]
    assert (record.verdict, breach.requirement) == ("FAIL", requirement), failed.message
    assert requirement in failed.requirements and requirement in failed.message and breach.sent.bytes


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("starting a scroll selects window 1", "each_setting"),
        ("a halted wipe starts again from its beginning", "each_setting"),
        ("F1H clears user-defined character 6", "each_setting"),
        ("19H ends the macro that holds it", "each_state[macro]"),
        ("on the parallel bus MB shows ready while a macro is still running", "after_19h[parallel]"),
        ("TXC is set after the first byte of a synchronous F8H block", "txc_waits"),
        ("19H turns the port's outputs into inputs", "directions_outlast"),
        ("choosing a font for other text changes the font of a running scroll", "each_setting"),
    ],
)
def test_a_command_that_disturbs_what_is_not_its_own_fails(tmp_path, name, check):
    assert run_case(tmp_path, name, check).verdict == "FAIL"


@pytest.mark.parametrize(
    ("seed", "bench", "check"),
    [
        (42002, "", "each_speed_is_slower"),
        (42007, 'tier = "starter"\nwiring = "spi"', "how_fast_a_clock"),
    ],
)
def test_a_good_k610a8_passes_on_a_rough_bench(tmp_path, seed, bench, check):
    twin = {"world": "rough", "seed": seed, "bench_file": write(tmp_path / "bench.toml", f"format = 1\n{bench}")}
    record = run(tmp_path / "run", "GU144x40D-K610A8", "conformance", checks=[check], **twin)
    assert record.verdict == "PASS", messages(record)


def test_a_story_allows_for_a_cursor_after_a_line_letter(tmp_path):
    """The GU128x32D's datasheet leaves the mode open there."""
    bench = write(tmp_path / "bench.toml", 'tier = "starter"\nwiring = "i80"\nfitted = { J2 = "1-2", J4 = "1-2" }')
    twin = {"world": "rough", "seed": 42005, "bench_file": bench}
    record = run(tmp_path / "run", "GU128x32D-7806A", "conformance", checks=["both_modes_in_turn[i80-8]"], **twin)
    assert record.verdict == "PASS", messages(record)


def test_text_that_blanks_the_cursors_row_spoils_no_sheet_of_the_fonts(tmp_path):
    record = run_case(tmp_path, "a K610A8 with many small habits that its datasheet leaves open", "match_the_goldens")
    assert (record.verdict, record.suspicions) == ("PASS", []), messages(record)


def test_settings_are_kept_over_a_bus_that_reserves_some_bytes(tmp_path):
    bench = write(tmp_path / "bench.toml", 'tier = "starter"\nwiring = "spi"')
    record = run_ideal(tmp_path / "run", "GU140x16G-7806A", "conformance", checks=["each_setting"], bench_file=bench)
    assert record.verdict == "PASS", messages(record, "fail", "error")


def test_an_overrun_is_timed_by_a_replay(tmp_path):
    record = run_case(tmp_path, "01H takes 272 us after a display shift", "undo_every_kind_of_shift[m68-8]")
    (failed,) = record.checks_that("fail")
    (overrun,) = [each for each in failed.measurements if each.name == "overrun:01"]
    assert (overrun.high, overrun.interval[0] <= 272 <= overrun.interval[1]) == (150, True)
    assert failed.breaches[0].sent.bytes.endswith("!18 !18 !01")


def test_a_k610a8_s_reset_must_clear_every_dot(tmp_path):
    record = run_case(tmp_path, "a reset leaves one dot lit", "acceptance.k610a8")
    assert record.verdict == "FAIL" and "(4,16)" in messages(record)


@pytest.mark.parametrize(
    ("name", "checks", "reading"),
    [
        (
            "graphic text also blanks the cursor's row",
            ["text_on_a_lit_glass*[spi]", "random*[spi]", SHORT_STORY],
            ("text-background", "blanked, with the cursor's row"),
        ),
        (
            "jumpered for M68, any overlap of E high and R/W low is a write",
            ["jumpers.*m68"],
            ("i80-strobes-on-m68", "write"),
        ),
        (
            "a K610A8 with many small habits that its datasheet leaves open",
            ["replaces_its_cell*[1]", "pen_combines", "drawing.random"],
            ("row-below-text", "blanked"),
        ),
    ],
)
def test_what_no_datasheet_forbids_is_a_reading(tmp_path, name, checks, reading):
    record = run_case(tmp_path, name, *checks)
    assert record.verdict == "PASS", messages(record)
    assert reading in readings_of(record).items()


def test_the_monitor_s_request_for_the_checksum_leaves_the_marker_alone():
    with ChosenBench(BenchChoice("GU144x40D-K610A8", world="ideal")).open() as bench:
        traffic = bench.driver.traffic
        traffic.is_monitored = True
        bench.driver.recover()
        assert bench.marker.leave(bench.connect()) and traffic.log.tracker.can_be_asked
        assert traffic.settle() == []
        assert bench.marker.take_back()


def told(folder, *options):
    """Tell one story, and return its record and what it covered."""
    done = invoke("run", "--plan", "conformance", "--world", "ideal", "--check", SHORT_STORY, "--out", folder, *options)
    assert done.exit_code == 0, done.output
    return read_record(folder), json.loads((folder / "coverage.json").read_text(encoding="utf-8"))


def pairs_in(coverage):
    return sum(map(len, coverage["next_commands"].values()))


def test_stories_repeat_exactly_until_the_run_asks_for_others(tmp_path):
    record, usual = told(tmp_path / "usual")
    assert record["stories"] == {"seed": 0, "length": 1}
    assert told(tmp_path / "again", "--seed", 7)[1] == usual
    record, other = told(tmp_path / "other", "--story-seed", 20270105, "--story-length", 3)
    assert record["stories"] == {"seed": 20270105, "length": 3}
    assert pairs_in(other) > pairs_in(usual)

    shown = invoke("coverage", tmp_path / "usual", tmp_path / "other")
    assert shown.exit_code == 1
    assert "HOLE: F1-F in bus=i80-4" in shown.output and "because RS232 is an input only" in shown.output
    assert not [line for line in shown.output.splitlines() if line.startswith("  HOLE: F1-F") and "bus=spi" in line]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["run", "--story-seed", 1], "only conformance has stories"), (["coverage", "."], "no readable coverage.json")],
)
def test_a_wrong_call_is_refused(tmp_path, arguments, cause):
    done = vfdrig(*arguments, cwd=tmp_path)
    assert (done.returncode, cause in done.stderr) == (2, True)

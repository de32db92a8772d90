"""`vfdrig diff`: what counts as a difference, and how it is shown."""

import itertools
import json
import random

import pytest

from tests.reports.made_up import MODEL, check, dead_dot, measuring, planned, record_into, run
from vfdrig_reports.diff.comparing import compare
from vfdrig_reports.record import PictureEvidence
from vfdrig_reports.recorder import Recorder

LETTER = "5x3:F888F8"
LETTER_WITH_A_DOT = "5x3:F8A8F8"


def font(glyph, outcome="pass"):
    return check("font", outcome, glyphs={"B": {"40": LETTER, "41": glyph}})


def unit(busy=1.0, current=1.0, luminance=1.0, limit=1.0, clear=1.0):
    return run(
        measuring("busy:01", 100 * busy * clear, resolution=0.03),
        *(measuring(f"busy:1{digit}", 40 * busy, resolution=0.03) for digit in range(6)),
        measuring("current:all-on", 300 * current, "mA"),
        measuring("luminance", luminance, ""),
        measuring("data-setup", 20 * limit, "ns", interval=(20 * limit - 0.5, 20 * limit)),
    )


def moved(a, b):
    return [move.series.name for move in compare(a, b).moves]


@pytest.mark.parametrize(
    ("then", "count"), [("after 2.02 ms the reply is 45H", 0), ("after 2.01 ms the reply is 00H", 1)]
)
def test_a_failure_that_only_its_words_tell_of_is_compared_by_them(then, count):
    before, after = (run(check("reply", "fail", message=told)) for told in ("after 2.01 ms the reply is 45H", then))
    assert compare(before, after).count == count


def test_good_units_from_opposite_ends_of_the_spread_do_not_differ():
    weak, strong = unit(0.89, 0.92, 0.81, 0.7), unit(1.11, 1.08, 1.2, 1.3)
    assert compare(weak, strong).count == compare(strong, weak).count == 0


@pytest.mark.parametrize("other_unit", [0.89, 0.95, 1.0, 1.12])
def test_a_busy_time_that_grew_by_30_percent_is_found_alone(other_unit):
    assert moved(unit(), unit(busy=other_unit, clear=1.3)) == ["busy:01"]


def test_units_whose_busy_times_scatter_independently_do_not_differ():
    chance = random.Random(1)
    units = [run(*(measuring(f"busy:{code}", chance.uniform(88, 112)) for code in range(20))) for _ in range(20)]
    assert not any(moved(a, b) for a, b in itertools.combinations(units, 2))


def test_all_busy_times_growing_together_is_found():
    assert len(moved(unit(), unit(busy=1.3))) == 7


@pytest.mark.parametrize(
    ("before", "after", "differs"),
    [
        ({"value": 1, "resolution": 1}, {"value": 2, "resolution": 1}, False),
        ({"value": 1}, {"value": 2}, True),
        ({"value": 1, "spread": 1.5}, {"value": 2}, False),
        ({"value": 100, "spread": 1}, {"value": 102, "spread": 1}, True),
        ({"value": 33, "interval": (None, 33)}, {"value": 5, "interval": (4, 5)}, False),
        ({"value": 33, "interval": (None, 33)}, {"value": 200, "interval": (167, 200)}, True),
        ({"value": 1}, {"value": float("nan")}, True),
        ({"value": 0}, {"value": 0}, False),
    ],
)
def test_a_move_must_exceed_resolution_and_spread(before, after, differs):
    assert bool(moved(run(measuring("m", **before)), run(measuring("m", **after)))) == differs


def test_every_kind_of_change_is_printed_and_drawn(command, tmp_path):
    def shared(glyph, reading, busy_us):
        picture = check("logo", pictures=[PictureEvidence(name="logo", seen=glyph)])
        return (
            font(glyph),
            picture,
            check("wrap", "observed", readings={"wrap": reading}),
            measuring("busy:01", busy_us),
        )

    record_into(tmp_path / "a", check(), check("old"), *shared(LETTER, "stays", 100), serial="<i>", simulated=True)
    record_into(tmp_path / "b b", dead_dot(139, 15), check("new"), *shared(LETTER_WITH_A_DOT, "wraps", 130))
    status, printed = command("diff", "a", "b b", "--html", "diff.html")
    assert status == 1
    for phrase in (
        "pass -> fail  dots",
        "Checks only in B\n  pass  new",
        "Checks missing from B\n  pass  old",
        "glyph 41H of B: 1 dot at (2,1)",
        "#...#  #.X.#",
        "logo: logo: 1 dot at (2,1)",
        "all on: 1 dot at (139,15)",
        "wrap: stays -> wraps",
        "busy:01: 100 us -> 130 us (+30%",
        "vfdrig golden adopt 'b b'",
        "DIFFERENCES (SIMULATED)",
    ):
        assert phrase in printed
    assert "40H" not in printed
    page = (tmp_path / "diff.html").read_text(encoding="utf-8")
    assert all(phrase in page for phrase in ("glyph 41H", "+30%", "SIMULATED", "&lt;i&gt;", "golden adopt"))


def test_two_failures_differ_if_their_dots_do():
    assert compare(run(dead_dot(1, 1)), run(dead_dot(1, 1))).count == 0
    assert compare(run(dead_dot(1, 1)), run(dead_dot(2, 1))).pictures[0].changed_dots == [(1, 1), (2, 1)]


def test_a_cursor_that_flashes_beside_the_same_wrong_dots_is_no_difference():
    lit, dark = (PictureEvidence(name="glass", seen=f"8x1:{cursor}1", expected=f"8x1:{cursor}0") for cursor in "F0")
    assert compare(*(run(check("story", "fail", pictures=[picture])) for picture in (lit, dark))).count == 0


def test_a_glyph_that_changed_size_or_went_missing_is_a_difference():
    assert "5x3 became 6x3" in compare(run(font(LETTER)), run(font("6x3:F888F8"))).glyphs[0].title
    assert compare(run(font(LETTER)), run(check("font", glyphs={"B": {"40": LETTER}}))).others[0].before == "41"


def test_runs_without_a_verdict_are_never_called_the_same(command, tmp_path):
    for name in "ab":
        Recorder(tmp_path / name, planned("dots")).add(check())
    status, printed = command("diff", "a", "b")
    assert status == 3
    assert "NO VERDICT: A is INCOMPLETE and B is INCOMPLETE" in printed
    assert "NO DIFFERENCE" not in printed


def test_wrong_calls_get_one_line(command, tmp_path):
    record_into(tmp_path / "a", check())
    record_into(tmp_path / "other", check(), model="GU128x32D-7806A")
    (tmp_path / "empty").mkdir()
    for arguments, complaint in [
        (("a", "other"), "one model"),
        (("a", "empty"), "holds no run.json"),
        (("a", "typo"), "neither a run's folder nor a firmware revision"),
        (("a", "a", "--html", "a/run.json/x.html"), "cannot write"),
        (("a", "a", "--db", "typo.sqlite"), "no database"),
    ]:
        status, printed = command("diff", *arguments)
        assert (status, printed.count("\n")) == (2, 1)
        assert complaint in printed


def test_revisions_are_compared_by_their_newest_whole_real_runs(command, store):
    store.add(run(font(LETTER), firmware="F1"))
    store.add(run(font(LETTER), firmware="F2"))
    store.add(run(font(LETTER_WITH_A_DOT), firmware="F2"), "runs/new")
    store.add(run(font(LETTER), firmware="F2", selection="-k font"))
    store.add(run(font(LETTER), firmware="F2", verdict="ABORTED"))
    for firmware in ("F1", "F2"):
        store.add(run(font(LETTER), firmware=firmware, simulated=True))
    status, printed = command("diff", "F1", "F2")
    assert status == 1
    assert "vfdrig golden adopt runs/new" in printed
    assert command("diff", "F1", "F2", "--simulated")[0] == 0


def test_a_plan_that_one_revision_lacks_is_not_passed_over(command, store):
    for firmware, plan in [("F1", "acceptance"), ("F1", "conformance"), ("F2", "acceptance")]:
        store.add(run(firmware=firmware, plan=plan))
    assert command("diff", "F1", "F2")[0] == 2
    assert command("diff", "F1", "F2", "--plan", "conformance")[0] == 2
    assert command("diff", "F1", "F2", "--plan", "acceptance", "--model", MODEL.lower())[0] == 0


@pytest.mark.parametrize(
    ("serials", "scatter", "new_value", "status"),
    [
        (range(25), 2, 115, 1),
        (range(10), 2, 115, 0),
        ([7] * 25, 2, 115, 0),
        (range(25), 12, 130, 1),
        (range(25), 40, 135, 0),
    ],
)
def test_the_database_sets_the_spread_once_it_knows_enough_units(command, store, serials, scatter, new_value, status):
    chance = random.Random(1)
    for serial in serials:
        store.add(run(measuring("busy:01", 100 + chance.uniform(-scatter, scatter)), firmware="F1", serial=str(serial)))
    store.add(run(measuring("busy:01", 100), firmware="F1"))
    store.add(run(measuring("busy:01", new_value), firmware="F2"))
    assert command("diff", "F1", "F2")[0] == status


def clear_takes(busy_us, **fields):
    timed = {"high": 150, "interval": (busy_us - 0.05, busy_us + 0.05), "min": busy_us, "max": busy_us}
    return measuring("busy:01", busy_us, **timed | fields)


def test_one_unit_is_held_to_the_benchs_repeatability_and_its_margin_is_told(command, tmp_path):
    for name, serial, busy_us in (("a", "S1", 112.5), ("b", "s1", 130), ("warm", "S1", 113.9), ("other", "S2", 130)):
        record_into(tmp_path / name, clear_takes(busy_us), serial=serial)
    status, printed = command("diff", "a", "b", "--html", "diff.html")
    assert status == 1
    assert "47% of the margin went" in printed
    assert "47% of the margin went" in (tmp_path / "diff.html").read_text(encoding="utf-8")
    assert "the margin grew" in command("diff", "b", "a")[1]
    assert command("diff", "a", "warm")[0] == command("diff", "a", "other")[0] == 0
    (move,) = json.loads(command("diff", "a", "b", "--json")[1])["measurements"]
    assert (move["name"], move["a"], move["b"]) == ("busy:01", 112.5, 130)
    assert move["margin"]["share_gone"] == pytest.approx(17.5 / 37.5, abs=0.002)


def test_what_one_unit_need_not_repeat_is_no_difference():
    def differs(before, after, **fields):
        return bool(moved(run(before, serial="S1"), run(after, **{"serial": "S1"} | fields)))

    lit, brighter = (measuring("luminance", value, "ratio", resolution=0.01) for value in (1.0, 1.2))
    assert differs(lit, brighter)
    assert not differs(lit, brighter, station="another LED")
    assert not differs(lit, brighter, simulation={"seed": "2"})
    assert not differs(measuring("colour", 0.3, "ratio"), measuring("colour", 0.35, "ratio"))  # with no stated doubt
    assert differs(clear_takes(100), clear_takes(108), station="another clock")
    assert not differs(clear_takes(100, min=90, max=110), clear_takes(108, min=92, max=111))
    assert differs(clear_takes(100), clear_takes(108, min=92, max=111))


def test_a_rerun_is_compared_only_in_what_both_ran(command, tmp_path):
    record_into(tmp_path / "whole", check("one"), check("two"), dead_dot(1, 1), *(check(f"c{n}") for n in range(20)))
    record_into(tmp_path / "same", check("one"), check("two"), selection="--check o")
    record_into(tmp_path / "stopped", check("one", "fail"), check("two", "not-run"), selection="--check o")
    record_into(tmp_path / "apart", check("three"), selection="--check three")
    status, printed = command("diff", "whole", "same", "--html", "diff.html")
    assert status == 0
    assert "21 checks that only A ran (1 failed): dots, c0 and 19 more" in printed
    assert "NO DIFFERENCE in the 2 checks that both ran (PARTIAL)" in printed
    assert "only in A" not in printed
    assert "c19" in (tmp_path / "diff.html").read_text(encoding="utf-8")
    status, printed = command("diff", "stopped", "whole", "--json")
    found = json.loads(printed)
    assert (status, found["differences"], found["compared"], len(found["left_out"]["b"])) == (1, 1, 1, 22)
    assert command("diff", "same", "apart")[0] == 3


def test_json_holds_no_number_that_json_lacks(command, tmp_path):
    record_into(tmp_path / "a", measuring("m", 1))
    record_into(tmp_path / "b", measuring("m", float("inf")))
    assert json.loads(command("diff", "a", "b", "--json")[1], parse_constant=pytest.fail)["differences"] == 1

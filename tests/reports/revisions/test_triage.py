"""`vfdrig triage`: only news stops the job, and no news can hide."""

import itertools
import tomllib
from datetime import date
from xml.etree import ElementTree

import pytest

from tests.reports.made_up import check, dead_dot, record_into, run
from tests.reports.revisions.failures import INVERT, TIMING, overrun, timed, wrong_picture
from tests.rigs import invoke, write
from vfdrig_reports.record import Cause, EarlierRun, Measurement
from vfdrig_reports.revisions.triage import sort_failures

TODAY = date(2027, 1, 1)
ADD = ("--add", "FW-1", "--reason", "waits for the next spin")


def against(before, *after, **fields):
    """The triage of a run of `after`, once a run of `before` has been entered."""
    entries = sort_failures(run(*before), [], TODAY).as_entries("FW-1", "why")
    return sort_failures(run(*after, **fields), entries, TODAY)


@pytest.fixture
def triage(command, tmp_path):
    """Writes a run of these checks, and returns the status and the output of its triage."""
    numbers = itertools.count()

    def call(checks, *options, **fields):
        record_into(folder := tmp_path / f"run{next(numbers)}", *checks, **fields)
        return command("triage", folder, "--known", "known.toml", *options)

    return call


def test_a_cause_is_new_then_known_across_labels_then_fixed(triage, tmp_path):
    status, printed = triage([wrong_picture(), check()], firmware="F2")
    assert status == 1
    assert "NEW    wrong behaviour: the glass" in printed
    assert not (tmp_path / "known.toml").exists()
    assert triage([wrong_picture(), check()], *ADD, firmware="F2")[0] == 0
    status, printed = triage([wrong_picture(), check()], firmware="F3")
    assert (status, "NEW" in printed) == (0, False)
    assert "KNOWN  FW-1: waits for the next spin" in printed
    assert "verdict stays FAIL" in printed
    status, printed = triage([check(INVERT), check()], firmware="F4")
    assert (status, "FIXED  FW-1" in printed) == (0, True)
    assert triage([wrong_picture()], model="GU128x32D-7806A")[0] == 1


def say(message):
    return check("reads", "fail", message=message)


def dim(ratio):
    low = Measurement(name="luminance", value=ratio, unit="ratio", low=0.7, interval=(ratio - 0.01, ratio + 0.01))
    return check("light", "fail", message=f"luminance is {ratio}, below the house limit of 0.7", measurements=[low])


def sometimes_slow(median_us, longest_us, least_us=112):
    return timed({"01": median_us}, min=least_us, max=longest_us).model_copy(
        update={
            "outcome": "fail",
            "message": f"the longest busy:01 is {longest_us} us, above the house limit of 150 us",
        }
    )


@pytest.mark.parametrize(
    ("before", "after", "is_new"),
    [
        (timed({"01": 170}), timed({"01": 171.3}), False),
        (timed({"01": 170}), timed({"01": 155}), False),
        (timed({"01": 170}), timed({"01": 176}), True),
        (timed({"01": 170, "02": 100}), timed({"01": 170, "02": 160}), True),
        (timed({"01": 170, "02": 160}), timed({"01": 170, "02": 100}), False),
        (sometimes_slow(190, 215, 180), sometimes_slow(225, 245, 185), False),  # a scan's jitter
        (sometimes_slow(112, 400), sometimes_slow(112, 600), True),
        (sometimes_slow(112, 400), sometimes_slow(400, 400, 400), True),
        (timed({"01": 170}), timed({"01": 170}).model_copy(update={"message": timed({"01": 900}).message}), True),
        (dim(0.5), dim(0.47), False),
        (dim(0.5), dim(0.4), True),
        (overrun("text"), overrun("text", 234, "41 !01"), False),
        (overrun("text"), overrun("text", 350), True),
        (wrong_picture(), wrong_picture(seen="8x2:0200"), True),  # under the same words
        (dead_dot(1, 1), dead_dot(1, 1).model_copy(update={"faulty_dots": [(1, 1), (9, 9)]}), True),
        (say("address 07H reads 41H"), say("address 07H reads 42H"), True),
        (say("3 of 200 bytes were lost"), say("4 of 200 bytes were lost"), True),
        (say("it flashes every 812 ms"), say("it flashes every 815 ms"), False),
        (say("it flashes every 812 ms"), say("it flashes every 1200 ms"), True),
        (say("it is deaf"), say("it is deaf; it is dark"), True),
        (say(""), say("it is dark"), True),
    ],
)
def test_only_a_worse_or_another_failure_is_new(before, after, is_new):
    assert not against([before], before).new
    found = against([before], after)
    assert (bool(found.new), found.fixed) == (is_new, [])


def test_a_worse_failure_says_by_how_much(triage):
    triage([timed({"01": 170})], *ADD)
    assert "worse than in FW-1: busy:01 went from 170 us to 200 us" in triage([timed({"01": 200})])[1]


def test_the_news_in_a_known_check_is_named_by_itself():
    (cause,) = against([timed({"01": 170})], timed({"01": 170, "02": 160})).new
    assert cause.summary == "busy:02 is 160 us"


def test_a_check_that_two_new_causes_fail_stands_under_both():
    causes = [Cause(kind="timing", name="slow", summary=summary, checks=[TIMING]) for summary in ("01H", "02H")]
    found = against([check()], timed({"01": 170, "02": 160}), causes=causes)
    assert [cause.summary for cause in found.new] == ["01H", "02H"]


def test_a_new_check_cannot_hide_in_a_known_cause_however_they_are_grouped():
    known, other = wrong_picture(), wrong_picture("conformance.areas.invert[spi]", message="over SPI")
    for groups in ([[known.id, other.id]], [[other.id, known.id]], [[known.id], [other.id]], [[known.id]]):
        causes = [Cause(kind="behaviour", name="wrong", summary="all of it", checks=group) for group in groups]
        found = against([known], known, other, causes=causes)
        assert [failure.check.id for cause in found.new for failure in cause.failures] == [other.id]
        assert not against([known, other], known, other, causes=causes).new


@pytest.mark.parametrize("outcome", ["not-run", "untestable", None])
def test_what_was_not_run_is_not_fixed(outcome):
    before = [wrong_picture(), wrong_picture("conformance.areas.invert[spi]")]
    found = against(before, check(INVERT), *([check(before[1].id, outcome, waiver="no SPI")] if outcome else []))
    assert (found.fixed, len(found.unsettled)) == ([], 1)


def test_a_check_that_now_fails_earlier_proves_only_what_it_measured():
    assert not against([wrong_picture()], check(INVERT, "fail", message="no answer")).fixed
    assert not against([timed({"02": 170})], timed({"01": 170})).fixed
    assert against([timed({"02": 170})], timed({"01": 170, "02": 100})).fixed


def test_an_overrun_stays_known_in_a_partial_run_but_not_where_it_spreads():
    assert not against([overrun("text")], overrun("areas"), selection="--check areas").new
    assert against([overrun("text")], overrun("areas"), overrun("text")).new
    assert not against([overrun("text")], overrun("areas"), overrun("text"), continues=[EarlierRun.of(run())]).new
    assert against([overrun("text")], overrun("areas"), check("text")).new


def test_a_known_failure_does_not_cover_for_checks_without_a_result():
    blocked, unreached = check("a", "untestable", message="it needs the inverted area"), check("b", "not-run")
    assert against([wrong_picture()], wrong_picture(), blocked).exit_status == 3
    assert against([wrong_picture(), blocked], wrong_picture(), blocked).exit_status == 0
    assert against([wrong_picture(), unreached], wrong_picture(), unreached).exit_status == 3
    assert against([wrong_picture()], say("new"), unreached).exit_status == 1


@pytest.mark.parametrize("why", [{"lack": "wiring"}, {"unresolved": True}])
def test_a_known_failure_does_not_cover_for_what_the_bench_cannot_do(why):
    untestable = check("a", "untestable", message="this needs the spi wiring", **why)
    assert against([wrong_picture(), untestable], wrong_picture(), untestable).exit_status == 3


@pytest.mark.parametrize("ending", [check("a", "error"), None])
def test_a_run_with_no_verdict_exits_3_and_enters_nothing(triage, tmp_path, ending):
    status, printed = triage([wrong_picture(), ending] if ending else [check("a", "not-run")], *ADD)
    assert (status, "No verdict" in printed, (tmp_path / "known.toml").exists()) == (3, True, False)
    assert ElementTree.parse(tmp_path / "run0/triage.xml").find(".//testcase[@name='run']/error") is not None


def test_an_entry_holds_through_its_last_day(triage, tmp_path):
    assert triage([wrong_picture()], *ADD, "--expires", date.today())[0] == 0
    path = tmp_path / "known.toml"
    write(path, path.read_text("utf-8").replace(str(date.today()), "2020-01-31"))
    status, printed = triage([wrong_picture()])
    assert (status, "FW-1 expired on 2020-01-31" in printed) == (1, True)


def test_junit_fails_only_for_news_and_the_run_is_left_as_it_was(triage, tmp_path):
    triage([wrong_picture(), say("old")], *ADD)
    record_into(tmp_path / "now", wrong_picture(), timed({"01": 170}), check("reads"))
    before = {path: path.read_bytes() for path in (tmp_path / "now").rglob("*") if path.is_file()}
    assert invoke("triage", tmp_path / "now/run.json", "--known", tmp_path / "known.toml").exit_code == 1
    assert all(path.read_bytes() == data for path, data in before.items())
    suite = ElementTree.parse(tmp_path / "now/triage.xml").getroot()
    told = {case.get("name"): [part.tag for part in case if part.get("message")] for case in suite.iter("testcase")}
    fixed = "FIXED FW-1: waits for the next spin"
    assert told == {"run": [], INVERT: ["skipped"], TIMING: ["failure"], "reads": [], fixed: []}
    assert (suite.get("tests"), suite.get("failures"), suite.get("skipped")) == ("5", "1", "1")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("cp1252", "\r\n")])
def test_adding_keeps_what_people_wrote_and_takes_any_text(triage, tmp_path, encoding, line_end):
    path = write(tmp_path / "known.toml", f"# Über 100 µs{line_end}", encoding)
    reason = 'a "quote", C:\\temp, ノリタケ\n[[known]]'
    both = [wrong_picture(message="it said \x1b[2J \"'''"), timed({"01": 170})]
    assert triage(both, "--add", "17", "--reason", reason, "--check", "invert")[0] == 1
    assert triage(both, *ADD)[0] == 0
    text = path.read_bytes().decode()
    assert text.startswith(f"# Über 100 µs{line_end}")
    assert text.count("\n") == text.count(line_end)
    entries = [(entry["ticket"], entry["reason"], *entry["checks"]) for entry in tomllib.loads(text)["known"]]
    assert entries == [("17", reason, INVERT), ("FW-1", ADD[3], TIMING)]


ENTRY = '[[known]]\nticket = 7\nreason = "x"\nmodel = "m"\n'


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("", ("--add", "FW-1"), "a ticket and a reason"),
        ("", ("--reason", "x"), "go with --add"),
        ("", (*ADD, "--expires", "01/02/2030"), "YYYY-MM-DD"),
        ("", (*ADD, "--expires", "2020-01-01"), "in the past"),
        ("", (*ADD, "--check", "typo"), "no new failure"),
        ("known = []\n", ADD, "[[known]]"),
        ("<<<<<<< HEAD\n", ADD, "not valid TOML"),
        (ENTRY + "expire = 2030-01-01\n", (), "did you mean expires?"),
        (ENTRY + "expires = 20300101\n", (), "write a date"),
        (ENTRY + "[known.checks.dots]\n", (), "does not say how"),
    ],
)
def test_a_wrong_call_or_file_gets_one_line_and_changes_nothing(triage, tmp_path, text, options, complaint):
    path = write(tmp_path / "known.toml", text)
    status, printed = triage([wrong_picture()], *options)
    assert (status, printed.count("\n"), path.read_text("utf-8")) == (2, 1, text)
    assert complaint in printed

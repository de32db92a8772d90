"""The run record, `run.json`. Every report, export and statistic is made from it."""

from datetime import date, datetime
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from vfdrig_reports.decision import Decision, decide
from vfdrig_reports.soak import SoakLog

FORMAT = 1
NOMINAL_V = 5.0  # the supply of whatever names none

Verdict = Literal["PASS", "FAIL", "ERROR", "ABORTED", "INCOMPLETE"]
Outcome = Literal["pass", "fail", "error", "untestable", "observed", "not-run"]
Purpose = Literal["production", "engineering", "golden-unit", "gauge", "learning"]  # only the first counts as yield

WITH_RESULT: tuple[Outcome, ...] = ("pass", "observed", "fail")  # the outcomes that say something of the unit
IMAGE_TAG = "image"
BUILD_TAGS = ("commit", IMAGE_TAG)  # which tell apart two firmwares of one label

# A dot bitmap as "COLUMNSxROWS:HEX". Each row starts on a new byte, and the leftmost dot is the top bit.
PackedDots = str


class _Part(BaseModel):
    """The base of every part of a record."""

    # What a later release adds survives a round trip, and so does a value that is not finite.
    model_config = ConfigDict(extra="allow", ser_json_inf_nan="strings")


class Measurement(_Part):
    """One value, with the limits that it was judged by."""

    name: str
    value: float
    unit: str
    low: float | None = None
    high: float | None = None
    limit_source: Literal["datasheet", "house", "borrowed"] = "datasheet"  # borrowed limits are shown, not judged
    marginal: bool = False  # within its limits, but inside the house file's marginal band
    resolution: float | None = None  # of the bench, in `unit`
    interval: tuple[float | None, float | None] | None = None  # where the true value lies; None is an open end
    note: str = ""  # such as "works down to 33.3 ns"
    spread: float | None = None  # how far apart two good units may be, in `unit`; `vfdrig diff` ignores less
    min: float | None = None  # of repeated trials, where `value` is their median
    max: float | None = None
    supply_v: float | None = None  # at which the socket was held on purpose; None is the bench's nominal supply
    socket_v: float | None = None  # what it then had

    @property
    def is_judged(self) -> bool:
        """Whether it has a limit that counts. A borrowed one is only shown."""
        return self.limit_source != "borrowed" and (self.low is not None or self.high is not None)

    @property
    def breaks_limit(self) -> bool:
        """Whether the value is certainly outside a limit that is judged: all of its interval is, if it has one."""
        return self.is_judged and self.decision == "outside"

    @property
    def decision(self) -> Decision:
        """Where its interval lies against its limits, whether or not they are judged."""
        if self.low is None and self.high is None:
            return "inside"
        return decide(self.interval or (self.value, self.value), (self.low, self.high))


class PictureEvidence(_Part):
    """The dots that a check saw, and what it made of them."""

    name: str
    seen: PackedDots
    expected: PackedDots | None = None
    marked: PackedDots | None = None  # the dots at fault, where that is not seen XOR expected (dim dots)
    frame: str | None = None  # the name of the attachment with the camera frame


class Attachment(_Part):
    """A file that a check has kept."""

    name: str
    media_type: str
    path: str  # relative to the run's folder


class Shmoo(_Part):
    """Whether the module worked, at each pair of values of two parameters."""

    x_name: str
    x_unit: str
    x: list[float]
    y_name: str
    y_unit: str
    y: list[float]
    works: list[list[bool]]  # [y][x]


class GlassLook(_Part):
    """How a unit's glass looked on one bench, in terms that a moved camera does not change."""

    regions: list[list[float]]  # [row][column]: the luminance of equal blocks of the glass, over its median dot's
    leds_mm: tuple[float, float]  # the middle of the LEDs, from the middle of the glass: along its rows, and down
    leds_deg: float  # their heading from the reference LED to the tags; 0 is along the rows, and 90 is down
    colour: tuple[float, float]  # the shares of red and of blue in the dots' light
    led_colour: tuple[float, float]  # the same for the reference LED


class Reproducer(_Part):
    """What `vfdrig send` takes to show a fault."""

    via: str
    bytes: str


class BreachRecord(_Part):
    """A requirement that a monitor or a story found broken, and all the bytes since the reset before it."""

    requirement: str
    message: str
    sent: Reproducer
    suspects: list[str] = []  # of a story: the requirements of the moves that it fails with, the latest first
    overrun: str = ""  # the command that was busy for too long
    fewest: str = ""  # the fewest of those bytes after which a monitor saw the same again
    needs: list[str] = []  # the requirements of the commands among those


class Replay(_Part):
    """Bytes that show a failure on the glass. They were tried on the bench just as `vfdrig send` sends them."""

    sent: Reproducer
    command: str  # the whole `vfdrig send` line
    picture: PictureEvidence  # what they should leave, and what they left
    difference: str  # in words
    suspects: list[str] = []  # the requirements of its commands, the likeliest first; empty if it is not shrunk


class Trace(_Part):
    """What a failed check sent, and what came of sending it again."""

    rerun: str  # the command that runs this check alone
    message: str  # the check's, without what the monitors found; empty if they alone failed it
    sent: Reproducer | None = None  # since the last reset; None if nothing was connected
    is_whole: bool = True  # else more than these bytes reached the module, such as a waveform of the check's own
    replays: list[Replay] = []  # one for each fault that they were found to show
    no_replay: str = ""  # why bytes alone do not show it


class CheckResult(_Part):
    """How one check ended, and its evidence."""

    id: str
    outcome: Outcome = "not-run"
    requirements: list[str] = []
    supply_v: float | None = None  # that the plan asked for; the id ends with it, as in [4.75V], unless it is nominal
    message: str = ""
    kind: str = ""  # of a failure, where the check could tell: a value of `Kind`
    measurements: list[Measurement] = []
    bench_seconds: float = 0.0
    waiver: str | None = None  # the bench file's reason for accepting an untestable check
    unresolved: bool = False  # it is untestable because a value lies across its limit, which no waiver covers
    lack: str = ""  # it is untestable because the bench is without this
    not_tried: list[str] = []  # what it would have judged on a better bench, or with newer goldens
    suspicions: list[str] = []  # wrong pictures that the camera does not explain, and that did not come again
    source_hash: str = ""  # SHA-256 of the file of one of a house's own checks
    from_run: str = ""  # in a record that continues others: the id of the run that gave this result
    retries: dict[str, int] = {}  # how many samples were taken again, by the reason
    steps: list[str] = []
    readings: dict[str, str] = {}  # which reading of an ambiguous or silent datasheet line this unit follows
    deviations: dict[str, str] = {}  # those of the readings that depart from a clear line, and how
    pictures: list[PictureEvidence] = []
    glyphs: dict[str, dict[str, PackedDots]] = {}  # as seen: font or pattern set, then two hex digits
    faulty_dots: list[tuple[int, int]] = []  # (x, y) of dots that are themselves at fault
    look: GlassLook | None = None
    breaches: list[BreachRecord] = []
    trace: Trace | None = None  # of a failure
    shmoos: list[Shmoo] = []
    attachments: list[Attachment] = []


class Cause(_Part):
    """One independent fault of the unit, and the checks that it fails."""

    kind: str  # a value of `Kind`
    name: str  # that kind in plain words
    summary: str  # the name, and what was seen
    checks: list[str]  # the first shows it best
    reproducer: Reproducer | None = None  # None where bytes alone cannot show it
    no_reproducer: str = ""  # why they cannot
    requirement: str = ""  # the id of the one that is broken; empty where `kind` says it all
    expected: str = ""
    seen: str = ""


class RequirementRow(_Part):
    """One line of the datasheet that checks may verify."""

    id: str
    text: str
    source: str  # Noritake's document number and section
    untestable: str | None = None  # why this rig cannot test it

    @property
    def datasheet(self) -> str:
        """The document's number and issue, without the section."""
        return self.source.partition(", ")[0]


class Calibrated(_Part):
    """When one part of the bench was calibrated, and the last day on which that holds."""

    done: date | None = None
    due: date


class EarlierRun(_Part):
    """A run that gave some of the results of a later record, which continues it."""

    id: str
    started: datetime
    sequence: int
    station: str
    bench_seconds: float
    hashes: dict[str, str]
    simulation: dict[str, str]

    @classmethod
    def of(cls, record: "RunRecord") -> Self:
        return cls(**record.model_dump(include=set(cls.model_fields)))


class RunRecord(_Part):
    """One run: the unit, the bench, the verdict and every check. docs/reference/formats.md describes the fields."""

    format: int = FORMAT
    id: str
    verdict: Verdict = "INCOMPLETE"
    message: str = ""  # why the run has no verdict
    simulated: bool
    model: str
    grid: tuple[int, int]  # columns, rows
    plan: str
    selection: str = ""  # set when the user chose only part of the plan
    serial: str = ""
    firmware: str = ""
    lot: str = ""  # or work order; of a gauge run, the study's name
    tags: dict[str, str] = {}  # the user's own, such as a commit; "image" is the SHA-256 of what was flashed
    rerun_of: str = ""  # the id of the run whose failed checks these are
    continues: list[EarlierRun] = []  # oldest first
    purpose: Purpose = "production"
    attempt: int = 0  # one more than the unit's earlier verdicts; 0 if they were not counted
    sequence: int = 0  # above that of each of the unit's runs that was known at its start; 0 if they were not looked up
    clears: list[str] = []  # of a PASS: the ids of the unit's failed runs that it knew of, and whose checks it repeated
    no_certificate: str = ""  # why this PASS does not free the unit
    same_glass_as: str = ""  # the station's last unit, if a PASS was withheld because this glass looks like its
    warnings: list[str] = []  # whatever else qualifies the verdict
    operator: str = ""
    station: str = ""
    bench: str = ""  # which bench this is, for the golden sets that it learns
    rig_version: str
    started: datetime
    finished: datetime | None = None
    bench_seconds: float = 0.0
    eeprom_writes: int = 0  # commands and menu choices that store something in the unit
    not_restored: str = ""  # why the unit may not hold the settings that it came with
    deviations: list[str] = []  # from the datasheet, that the golden set holds and so accepts
    hashes: dict[str, str] = {}  # SHA-256 of "bench", "limits", "goldens", and of any own "checks" and "line" rules
    conditions: dict[str, str] = {}  # what the rig does not control, in the user's words, such as a temperature
    calibration: dict[str, Calibrated] = {}  # of the bench's "led", "shunt" and "delay_line", as its file gives them
    soak: SoakLog | None = None  # its course, if the run is one
    socket_cycles: int = 0  # with this run; 0 if they were not counted
    simulation: dict[str, str] = {}  # world, seed, defects, faults and readings that reproduce a simulated run
    causes: list[Cause] = []  # the most basic first; read them through `causes.causes`, which serves older records too
    stories: dict[str, int] = {}  # the "seed" and "length" that repeat a conformance run's stories
    requirements: list[RequirementRow] = []
    checks: list[CheckResult] = []

    @model_validator(mode="after")
    def _learning_is_never_production(self) -> Self:
        """Set the purpose of a learning run. Records from before that field say so only by their plan."""
        if self.plan == "learn":
            self.purpose = "learning"
        return self

    def checks_that(self, *outcomes: Outcome) -> list[CheckResult]:
        """The checks with any of these outcomes, in the order of the plan."""
        return [check for check in self.checks if check.outcome in outcomes]

    @property
    def not_tried(self) -> list[str]:
        """What the checks could not try or judge, though they ran."""
        return list(dict.fromkeys(what for check in self.checks for what in check.not_tried))

    @property
    def suspicions(self) -> list[str]:
        """The wrong pictures that were seen once."""
        return [seen for check in self.checks for seen in check.suspicions]

    @property
    def marginal(self) -> list[Measurement]:
        """The measurements that passed, but within the marginal band."""
        return [measured for check in self.checks for measured in check.measurements if measured.marginal]

"""Every glyph of every stored font, for every family.

To save time, the first check reads the fonts of all. Only one that is not flawless there is read again by itself.
"""

import contextlib

import pytest

from vfdrig.bench import Bench
from vfdrig.dots import doubled
from vfdrig.errors import ModuleError, UntestableError
from vfdrig.vision import GlassError
from vfdrig_fixtures.checking import Evidence, Glass, Glyphs, Goldens, flawless_fonts, sweep_font
from vfdrig_fixtures.marks import for_each, uses_goldens, verifies
from vfdrig_suites.m7806a import assert_doubled

DOUBLED_SAMPLE = b"Ag8\xc4\xe6"  # the upper half tells the character sets apart


@pytest.fixture(scope="module")
def flawless_by_bus() -> dict[str, dict[str, Glyphs]]:
    return {}


@pytest.fixture
def flawless(
    request: pytest.FixtureRequest,
    flawless_by_bus: dict[str, dict[str, Glyphs]],
    bench: Bench,
    bus: str,
    glass: Glass,
    goldens: Goldens,
) -> dict[str, Glyphs]:
    """The fonts of this file's planned checks that showed exactly as in the goldens."""
    if bus not in flawless_by_bus:
        checks = [item for item in request.session.items if item.path == request.path]
        fonts = [str(check.callspec.params["font"]) for check in checks if isinstance(check, pytest.Function)]
        if len(fonts) > 1 and (expected := expected_glyphs(bench, goldens, fonts)):
            flawless_by_bus[bus] = {}
            try:
                flawless_by_bus[bus] = flawless_fonts(request.getfixturevalue("running_display"), glass, expected)
            except GlassError:
                raise
            except ModuleError:  # the check of the font at fault meets the same, and reports it
                bench.marker.take_back()
    return flawless_by_bus.setdefault(bus, {})


def expected_glyphs(bench: Bench, goldens: Goldens, fonts: list[str]) -> dict[str, Glyphs]:
    expected = {}
    for name in fonts:
        font = bench.profile.fonts[name]
        codes = DOUBLED_SAMPLE if font.doubled_from else font.codes
        with contextlib.suppress(UntestableError):
            if (golden := goldens.expected(font.doubled_from or name)) and golden.keys() >= set(codes):
                expected[name] = {code: doubled(golden[code]) if font.doubled_from else golden[code] for code in codes}
    return expected


@uses_goldens
@verifies("font.glyphs")
@for_each("font", lambda profile: [name for name, font in profile.fonts.items() if not font.doubled_from])
def test_glyphs_match_the_goldens(
    bench: Bench, bus: str, glass: Glass, goldens: Goldens, evidence: Evidence, flawless: dict[str, Glyphs], font: str
) -> None:
    if seen := flawless.get(font):
        evidence.step(f"read {len(seen)} glyphs of font {font}, together with the other fonts")
    else:
        codes = bench.profile.fonts[font].codes
        seen = sweep_font(bench.connect(bus), glass, evidence, font, codes, goldens.expected(font))
    goldens.keep(font, seen)
    assert seen[ord("A")].any(), f"font {font} draws nothing for 'A'"


@verifies("font.doubled")
@for_each("font", lambda profile: [name for name, font in profile.fonts.items() if font.doubled_from])
def test_a_sample_of_the_largest_font_is_doubled(
    bench: Bench, bus: str, glass: Glass, goldens: Goldens, evidence: Evidence, flawless: dict[str, Glyphs], font: str
) -> None:
    if font in flawless and bench.profile.fonts[font].doubled_from in flawless:
        evidence.step(f"read {len(DOUBLED_SAMPLE)} glyphs of font {font}, together with the other fonts")
    elif not glass.viewer.reader.healthy_dots.all() and (expected := expected_glyphs(bench, goldens, [font])):
        # The unit's own small glyphs would lack the faulty dots, and so blame sound ones in the large.
        sweep_font(bench.connect(bus), glass, evidence, font, DOUBLED_SAMPLE, expected[font])
    else:
        assert_doubled(bench.connect(bus), glass, evidence, font, list(DOUBLED_SAMPLE))

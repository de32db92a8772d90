"""Stories: long random sequences over a module's whole command set, judged as they go."""

from vfdrig_suites.conformance.stories.keeping import Setting, keep, show
from vfdrig_suites.conformance.stories.looking import Sight, assert_light
from vfdrig_suites.conformance.stories.moves import (
    Dice,
    Kind,
    Make,
    Move,
    Promise,
    State,
    UnstatedError,
    as_probes,
    follow,
    in_turn,
    known,
    require,
    suspects_among,
)
from vfdrig_suites.conformance.stories.stage import Stage, Telling
from vfdrig_suites.conformance.stories.telling import Story, tell

__all__ = [
    "Dice",
    "Kind",
    "Make",
    "Move",
    "Promise",
    "Setting",
    "Sight",
    "Stage",
    "State",
    "Story",
    "Telling",
    "UnstatedError",
    "as_probes",
    "assert_light",
    "follow",
    "in_turn",
    "keep",
    "known",
    "require",
    "show",
    "suspects_among",
    "tell",
]

"""A 7806A's stories (32699 F1, section 6): the promised state, the moves of each part, and the stage."""

from vfdrig_suites.conformance.m7806a.story.retelling import Reteller7806A
from vfdrig_suites.conformance.m7806a.story.settings import settings_of
from vfdrig_suites.conformance.m7806a.story.stage import Stage7806A

__all__ = ["Reteller7806A", "Stage7806A", "settings_of"]

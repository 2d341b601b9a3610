"""Project lists as building programmes."""

from sonar.inputs.programme.reader import read_programme
from sonar.inputs.programme.rows import Programme, ProgrammeRow
from sonar.inputs.tables import SkippedRow

__all__ = ["Programme", "ProgrammeRow", "SkippedRow", "read_programme"]

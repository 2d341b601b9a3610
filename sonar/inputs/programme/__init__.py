"""Project lists as building programmes."""

from sonar.inputs.programme.rows import Programme, ProgrammeRow, SkippedRow

__all__ = ["Programme", "ProgrammeRow", "SkippedRow"]

"""A base year from a user's tables: their figures, completed by what the country is like."""

from sonar.calibration.own_region.assembly import region_from_tables
from sonar.calibration.own_region.trial import TRIAL_ROUNDS

__all__ = ["TRIAL_ROUNDS", "region_from_tables"]

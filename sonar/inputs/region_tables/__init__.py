"""A region as a folder of tables: those that `sonar region export` wrote, or a user's own."""

from sonar.inputs.region_tables.folder import holds_region_tables
from sonar.inputs.region_tables.margins import Margin
from sonar.inputs.region_tables.reader import RegionTables, read_region_tables

__all__ = ["Margin", "RegionTables", "holds_region_tables", "read_region_tables"]

"""The largest inputs that SONAR accepts. Past them it refuses before doing the work."""

FILE_BYTES = 200_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
TABLE_ROWS = 2_000_000
TABLE_CELLS = 30_000_000
SCENARIO_BYTES = 1_000_000
BASED_ON_DEPTH = 20
ZONES = 5_000
YEARS = 100
RUNS = 10_000

# What a result keeps of single runs, so that a comparison can pair them.
PAIRED_RUNS = 1_000
PAIRED_BYTES = 64_000_000

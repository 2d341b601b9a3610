import re
from pathlib import Path
from string import Formatter

import pytest

from sonar.outputs.indicators import INDICATORS
from sonar.outputs.words import Words, phrases
from sonar.results.variables import VARIABLES

MANUAL = Path(__file__).parents[2] / "docs" / "outputs.md"


def test_both_languages_fill_in_the_same_blanks():
    for key, pair in phrases().items():
        english, dutch = ({part[1:3] for part in Formatter().parse(t) if part[1]} for t in pair)
        assert english == dutch, key


@pytest.mark.parametrize(
    ("value", "decimals", "english", "dutch"),
    [
        (1234567.26, 1, "+1,234,567.3", "+1.234.567,3"),
        (-0.04, 1, "0.0", "0,0"),
        (-7, 0, "-7", "-7"),
    ],
)
def test_numbers_are_written_as_each_language_does(value, decimals, english, dutch):
    written = [Words(lang).number(value, decimals, signed=True) for lang in ("en", "nl")]
    assert written == [english, dutch]


def test_every_label_of_a_result_has_a_dutch_word(result):
    axes = ("came_from", "ending", "fate", "person_flow", "household_flow", "position", "step")
    for axis in axes:
        for label in result[axis].values:
            assert {f"{axis}.{label}", f"label.{label}"} & phrases().keys(), (axis, label)


def table_under(heading):
    part = MANUAL.read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [row.split(" | ") for row in re.findall(r"^\| (`.*) \|$", part, re.MULTILINE)]


def test_the_manual_lists_the_variables_of_a_result():
    assert table_under("Variables") == [
        [f"`{name}`", ", ".join(v.axes), v.unit, v.meaning] for name, v in VARIABLES.items()
    ]


def test_the_manual_defines_each_indicator_as_the_report_does():
    assert table_under("Indicators") == [
        [f"`{name}`", Words("nl")(f"indicator.{name}"), Words("en")(f"definition.{name}")]
        for name in (*INDICATORS, "chain_length")
    ]

"""One policy and its baseline, under each of the market mechanisms."""

from collections.abc import Callable
from dataclasses import replace

from sonar.ensemble.sweep import area_counts
from sonar.ensemble.workers import Workers
from sonar.errors import InputError
from sonar.market.mechanisms import MECHANISMS
from sonar.outputs.agreement import Agreement
from sonar.scenarios.case import Case

RUNS = 2 * len(MECHANISMS)


def without_plans(case: Case) -> Case:
    """Preferences, like the demography, say what happens anyway, and so they stay."""
    scenario = case.scenario
    lists = [key for key, value in scenario if isinstance(value, tuple)]
    emptied = {key: () for key in lists if key not in ("area", "preferences")}
    scenario = scenario.model_copy(update={**emptied, "programme": None, "name": ""})
    return replace(case, scenario=scenario, programme=())


def under_every_mechanism(
    baseline: Case, policy: Case, workers: Workers, progress: Callable[[], None] = lambda: None
) -> Agreement:
    """A mechanism that cannot run is left out, as long as two are left."""
    _check_comparable(baseline, policy)
    cases = (_under(case, name) for name in MECHANISMS for case in (baseline, policy))
    answers = []
    for _, answer in area_counts(cases, workers):
        answers.append(answer)
        progress()
    counts, failures = {}, {}
    for name, before, after in zip(MECHANISMS, answers[::2], answers[1::2], strict=True):
        if isinstance(before, InputError) or isinstance(after, InputError):
            failures[name] = str(before if isinstance(before, InputError) else after)
        else:
            counts[name] = before, after
    if len(counts) < 2:
        raise InputError("\n".join(dict.fromkeys(failures.values())))
    names = policy.scenario.name, baseline.scenario.name
    return Agreement(*names, policy.region.source, counts, failures)


def _under(case: Case, mechanism: str) -> Case:
    market = case.scenario.market.model_copy(update={"mechanism": mechanism})
    return replace(case, scenario=case.scenario.model_copy(update={"market": market}))


def _check_comparable(baseline: Case, policy: Case) -> None:
    sides, name = (baseline, policy), policy.scenario.name
    if len({(case.periods, *case.region.zones.index[case.area]) for case in sides}) > 1:
        raise InputError(
            f'"{name}" and its baseline cover different municipalities or years. '
            "Give both the same area and years."
        )
    before, after = (_under(case, "sonar").scenario.model_dump(exclude={"name"}) for case in sides)
    if before == after:
        raise InputError(
            f'"{name}" does not differ from its baseline, so it has no effect. Add a plan or a '
            "rule, or name another baseline with --baseline."
        )

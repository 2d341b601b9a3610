"""Houten builds 1,500 more dwellings. What does the share of social rent among them change?

python scenarios/sweep_social_rent.py out/sweep
"""

import sys
from pathlib import Path

import sonar

BASELINE = Path(__file__).with_name("baseline.toml")
DWELLINGS = 1500
SHARES = (0.0, 0.2, 0.4, 0.6)  # the rest is expensive and owner-occupied


def with_social_share(share: float) -> sonar.Scenario:
    site = {"municipality": "Houten", "years": [2027, 2032]}
    build = [
        site | {"dwellings": DWELLINGS * share, "tenure": "rent", "price": "low"},
        site | {"dwellings": DWELLINGS * (1 - share), "tenure": "own", "price": "high"},
    ]
    return sonar.Scenario(name=f"{share:.0%} social rent", based_on=BASELINE, build=build)


def main(folder: str = "out/sweep") -> None:
    found = sonar.sweep(with_social_share(share) for share in SHARES)  # on all cores
    print(f"{'':<18}{'starters housed':>18}{'final shortage':>16}")
    for name in found["scenario"].values:
        one = found.sel(scenario=name)
        housed, shortage = float(one["starters_housed"].sum()), float(one["shortage"][-1])
        print(f"{name:<18}{housed:>18.0f}{shortage:>16.0f}")
    path = Path(folder) / "starters_housed.xlsx"
    sonar.export(found["starters_housed"], path)
    print(f"The figures by year are in {path}")


if __name__ == "__main__":
    main(*sys.argv[1:])

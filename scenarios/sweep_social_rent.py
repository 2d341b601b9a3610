"""Houten builds 1,500 more dwellings. What does the share of social rent among them change?

python scenarios/sweep_social_rent.py out/sweep
"""

import sys
from pathlib import Path

import xarray as xr

import sonar

BASELINE = Path(__file__).with_name("baseline.toml")
DWELLINGS = 1500
SHARES = (0.0, 0.3, 0.6)  # the rest is expensive and owner-occupied


def with_social_share(share: float) -> sonar.Scenario:
    site = {"municipality": "Houten", "years": [2027, 2032]}
    build = [
        site | {"dwellings": DWELLINGS * share, "tenure": "rent", "price": "low"},
        site | {"dwellings": DWELLINGS * (1 - share), "tenure": "own", "price": "high"},
    ]
    return sonar.Scenario(name=f"{share:.0%} social rent", based_on=BASELINE, build=build)


def low_incomes_housed(result: xr.Dataset) -> float:
    return float(result["lettings"].where(result["income"] == "low").sum())


def main(folder: str = "out/sweep") -> None:
    results = [sonar.run(with_social_share(share)) for share in SHARES]
    print(f"{'':<18}{'low incomes housed':>20}{'final shortage':>16}")
    for result in results:
        shortage = float(result["shortage"].isel(year=-1).sum())
        print(f"{result.attrs['name']:<18}{low_incomes_housed(result):>20.0f}{shortage:>16.0f}")
    sonar.compare(results, folder)
    print(f"The comparison is in {folder}")


if __name__ == "__main__":
    main(*sys.argv[1:])

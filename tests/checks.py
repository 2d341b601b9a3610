"""What must hold in every result, worked out from the result alone."""

import numpy as np

from occupancy import aggregate, select


def assert_consistent(result):
    def close(found, expected):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-8)

    def by_place(name, time, **selection):
        return aggregate(select(result[name], **selection), time, "municipality").values

    signed = ("shortage", "retyped", "person_flows", "household_flows", "dwelling_flows")
    for name, variable in result.data_vars.items():
        assert np.isfinite(variable.values).all(), name
        assert name in signed or "topic" in variable.attrs or variable.values.min() >= 0, name

    persons, households = by_place("persons", "year"), by_place("households", "year")
    gained = result["births"] - result["deaths"] + result["moved_in"] - result["moved_out"]
    close(persons[1:], persons[:-1] + gained.values)
    close(households[1:], households[:-1] + by_place("household_flows", "period"))
    stock = by_place("stock", "year", tenure=["rent", "own"])
    close(stock[1:], stock[:-1] + by_place("built", "period") - by_place("removed", "period"))
    occupied = result["households"].sum("household")
    close(result["stock"], occupied + result["vacant"] + result["off_market"])
    assert (
        float(
            select(
                result["vacant"] + result["lettings"].sum(["period", "household"]), tenure="other"
            ).sum()
        )
        == 0
    )
    close(result["lettings"].sum("household"), result["lettings_by_origin"].sum("came_from"))

    first_ages = [int(label[:2]) for label in dict.fromkeys(result["age_group"].values)]
    cube = aggregate(result["households"], "composition", "year", "age_group", "municipality")
    for composition, position, sexes in (
        ("single", "single", ["male", "female"]),
        ("one_parent", "lone_parent", ["male", "female"]),
        ("couple", "partner", ["female"]),
        ("family", "partner_with_children", ["female"]),
    ):
        heads = result["persons"].sel(position=position, sex=sexes).sum("sex").values
        close(cube.sel(composition=composition), np.add.reduceat(heads, [0, *first_ages[1:]], 1))
    partners = result["persons"].sel(position=["partner", "partner_with_children"]).sum("age")
    close(partners.sel(sex="male"), partners.sel(sex="female"))

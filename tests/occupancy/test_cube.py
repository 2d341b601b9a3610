import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from occupancy import Typology, aggregate, select
from occupancy.accounts import Account, ImbalanceError, check_counts
from occupancy.arrays import pair_by_rank, selection_rate
from occupancy.errors import InputError
from occupancy.estimate import occupied_dwellings, position_shares


def ones():
    return xr.DataArray(np.ones((72, 22)), Typology.shipped().coords(), ("household", "dwelling"))


@pytest.mark.parametrize(("name", "social_cap"), [("paper", 490), ("netherlands-2025", 900.07)])
def test_a_shipped_typology_has_72_household_and_22_dwelling_types(name, social_cap):
    typology = Typology.shipped(name)
    assert [len(typology.coords()[axis]) for axis in ("household", "dwelling")] == [72, 22]
    assert typology.age_labels == ("18-24", "25-29", "30-34", "35-44", "45-64", "65+")
    assert typology.limits["rent"][0] == social_cap
    assert Typology.from_dict(typology.to_dict()) == typology


def test_selection_and_aggregation_go_by_attribute():
    assert select(ones(), tenure="rent", price="low", income=["low", "mid"]).shape == (48, 4)
    totals = aggregate(ones(), "tenure", "composition")
    assert totals["tenure"].values.tolist() == ["other", "rent", "own"]
    assert totals.sel(composition="family").values.tolist() == [18, 18 * 12, 18 * 9]
    assert float(aggregate(ones(), "form", "size").sel(form="multi_family", size="small")) == 72 * 6


def test_a_missing_value_is_not_summed_away():
    cube = ones()
    cube[0, 0] = np.nan
    assert np.isnan(aggregate(cube, "tenure").values).tolist() == [True, False, False]


def test_a_misspelt_attribute_or_value_gets_a_suggestion():
    with pytest.raises(InputError, match='Did you mean "tenure"'):
        aggregate(ones(), "tenur")
    with pytest.raises(InputError, match='Did you mean "rent"'):
        select(ones(), tenure="rnt")


def test_an_account_names_the_place_that_fails_and_lets_no_nan_pass():
    account = Account("persons", np.array([100.0, 50.0]), {"births": 1, "deaths": -1})
    account.record("births", np.array([[1.0, 2.0], [0.0, 1.0]]))
    account.record("deaths", np.array([1.0, 0.0]))
    assert account.check(np.array([102.0, 51.0]), ["A", "B"]) == 0
    for closing in (51.000001, np.nan):
        with pytest.raises(ImbalanceError, match="persons of B"):
            account.check(np.array([102.0, closing]), ["A", "B"])
    for count in (-1e-12, np.nan):
        with pytest.raises(ImbalanceError, match="B has"):
            check_counts("persons", np.array([[1.0], [count]]), ["A", "B"])


def test_surplus_households_live_in_rooms_and_surplus_dwellings_stand_empty():
    stock = np.array([[0, 60.0, 40], [0, 60, 40]])
    occupied = occupied_dwellings(np.array([115.0, 80]), stock, np.full((2, 1), 0.05))
    np.testing.assert_allclose(occupied, [[20, 57, 38], [0, 48, 32]], atol=1e-12)


def test_equation_1_multiplies_national_proportions_by_the_local_factors():
    national = np.array([20, 20, 50, 0, 0, 0, 10.0]).reshape(7, 1, 1)
    urban = np.array([1, 2, 1, 1, 1, 1, 1.0]).reshape(7, 1, 1)
    found = position_shares(national, urban, urban)[:, 0, 0]
    np.testing.assert_allclose(found, [0.12, 0.48, 0.3, 0, 0, 0, 0.1])


def test_partners_pair_off_by_rank():
    pairs = pair_by_rank(np.array([3.0, 2, 0]), np.array([1.0, 3, 1]))
    assert pairs.tolist() == [[1, 2, 0], [0, 1, 1], [0, 0, 0]]


@given(st.integers(0, 10_000), st.floats(0, 1))
def test_a_selection_takes_the_number_wanted_and_never_more_than_a_cell_has(seed, share):
    random = np.random.default_rng(seed)
    pool, weight = random.gamma(0.3, 10, (2, 8)) * (random.random((2, 8)) > 0.3)
    rate = selection_rate(pool, weight, np.array(share * pool.sum()))
    assert pool @ rate == pytest.approx(share * pool.sum(), abs=1e-9)
    assert 0 <= rate.min() <= rate.max() <= 1

"""Bad input is one error, shared with the occupancy package."""

from occupancy.errors import InputError, choices, did_you_mean

__all__ = ["InputError", "choices", "did_you_mean"]

"""The mechanisms that a scenario can choose. Each is made from the parameters, once a run."""

from importlib import import_module

from sonar.core.parameters import Parameters
from sonar.market.protocol import Mechanism

MECHANISMS = {
    "sonar": ("cycles", "Cycles"),
    "nested-logit": ("nested_logit", "NestedLogit"),
    "ranked-search": ("ranked_search", "RankedSearch"),
    "bid-rent": ("bid_rent", "BidRent"),
    "balancing": ("balancing", "Balancing"),
}


def make_mechanism(name: str, parameters: Parameters) -> Mechanism:
    module, class_name = MECHANISMS[name]
    mechanism = getattr(import_module(f"sonar.market.{module}"), class_name)
    return mechanism() if name == "sonar" else mechanism(parameters)  # type: ignore[no-any-return]

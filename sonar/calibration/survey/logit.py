"""Weighted logits with a weak prior, and standard errors that allow for the weights.

The prior on each coefficient is a log-F(m, m): as if m more households had been asked about that
term alone, and had split evenly. It keeps an estimate finite when a cell is empty or unanimous.
Households are counted by cell, with weights scaled to the effective size of the sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_softmax

from occupancy.arrays import Floats, Indices


@dataclass(frozen=True)
class Counts:
    """By [cell, alternative]."""

    weights: Floats
    squares: Floats  # of the weights

    @classmethod
    def of(cls, cells: Indices, chosen: Indices, weights: Floats, alternatives: int) -> "Counts":
        weights = weights / weights.max()
        weights = weights * weights.sum() / (weights @ weights)
        sums = np.zeros((2, cells.max() + 1, alternatives))
        np.add.at(sums[0], (cells, chosen), weights)
        np.add.at(sums[1], (cells, chosen), weights**2)
        return cls(*sums)


@dataclass(frozen=True)
class Logit:
    coefficients: Floats
    errors: Floats
    chances: Floats  # by [cell, alternative]


def binary_logit(design: Floats, counts: Counts, offset: float, prior: Floats) -> Logit:
    """`design` is by [cell, term], and the alternatives are no and yes."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    # Two rows for each cell and for each prior: its noes and its ayes.
    rows = np.vstack([design, np.eye(len(prior))]).repeat(2, axis=0)
    weights = np.concatenate([counts.weights.ravel(), prior.repeat(2) / 2])
    offsets = np.concatenate([np.full(2 * len(design), offset), np.zeros(2 * len(prior))])
    answers, seen = np.arange(len(rows)) % 2, weights > 0
    model = GLM(answers[seen], rows[seen], Binomial(), offsets[seen], var_weights=weights[seen])
    coefficients = np.asarray(model.fit(tol=1e-10).params)
    yes = expit(design @ coefficients + offset)
    both = np.stack([np.zeros_like(design), design], axis=1)
    return _with_errors(coefficients, both, np.stack([1 - yes, yes], axis=1), counts, prior)


def conditional_logit(design: Floats, counts: Counts, offset: Floats, prior: Floats) -> Logit:
    """`design` is by [cell, alternative, term]. That of statsmodels takes no weights."""

    def fit_of(coefficients: Floats) -> tuple[float, Floats]:
        logs = log_softmax(design @ coefficients + offset, axis=1)
        penalty = prior @ (np.logaddexp(0, coefficients) - coefficients / 2)
        return float((counts.weights * logs).sum() - penalty), np.exp(logs)

    coefficients = np.zeros(len(prior))
    likelihood, chances = fit_of(coefficients)
    for _ in range(200):
        expected = counts.weights.sum(axis=1, keepdims=True) * chances
        score = np.tensordot(counts.weights - expected, design, 2)
        score -= prior * (expit(coefficients) - 0.5)
        information = _spread(design, chances, expected) + _of_prior(coefficients, prior)
        step = np.linalg.solve(information, score)
        if score @ step < 1e-8:
            return _with_errors(coefficients, design, chances, counts, prior)
        step /= max(1.0, np.abs(step).max() / 2)
        while (better := fit_of(coefficients + step))[0] < likelihood - 1e-7:
            step /= 2
        coefficients, (likelihood, chances) = coefficients + step, better
    raise ArithmeticError("the conditional logit did not converge")


def _with_errors(
    coefficients: Floats, design: Floats, chances: Floats, counts: Counts, prior: Floats
) -> Logit:
    """The sandwich estimator, for households that were drawn independently."""
    expected = counts.weights.sum(axis=1, keepdims=True) * chances
    of_prior = _of_prior(coefficients, prior)
    bread = np.linalg.inv(_spread(design, chances, expected) + of_prior)
    covariance = bread @ (_spread(design, chances, counts.squares) + of_prior) @ bread
    return Logit(coefficients, np.sqrt(np.diag(covariance)), chances)


def _spread(design: Floats, chances: Floats, weights: Floats) -> Floats:
    """The weighted sum of squares and products of the terms around their mean in each cell."""
    centred = (design - chances[:, None] @ design) * np.sqrt(weights)[..., None]
    flat = centred.reshape(weights.size, -1)
    return np.asarray(flat.T @ flat)


def _of_prior(coefficients: Floats, prior: Floats) -> Floats:
    return np.diag(prior * expit(coefficients) * expit(-coefficients))

"""Covariance in factor form, and its two estimators."""

from dataclasses import dataclass

import numpy as np

from domain.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class FactorRisk:
    """Covariance = diag(diagonal) + loadings' loadings, with one row of loadings per factor."""

    diagonal: Vector
    loadings: Matrix
    shrinkage: float = 0.0

    @property
    def variances(self) -> Vector:
        """Of each asset alone."""
        common: Vector = np.einsum("ti,ti->i", self.loadings, self.loadings)
        return common + self.diagonal

    def variance(self, weights: Vector) -> float:
        exposures = self.loadings @ weights
        return float(exposures @ exposures + self.diagonal @ weights**2)


def sample_risk(returns: Matrix, ddof: int) -> FactorRisk:
    centred = returns - returns.mean(axis=0)
    return FactorRisk(np.zeros(returns.shape[1]), centred / np.sqrt(len(returns) - ddof))


def ledoit_wolf(returns: Matrix) -> FactorRisk:
    """Shrinks the sample covariance (over T) to constant correlation: Ledoit and Wolf, 2004.

    Every sum over pairs of assets is rearranged to run over dates, so nothing is n by n.
    """
    periods, assets = returns.shape
    centred = returns - returns.mean(axis=0)
    variances = (centred**2).mean(axis=0)
    if assets < 3:  # The target equals the sample covariance.
        return sample_risk(returns, ddof=0)
    deviations = np.sqrt(variances)
    standard = centred / deviations
    correlation = ((standard.sum(axis=1) ** 2).mean() - assets) / (assets * (assets - 1))
    shrinkage = _intensity(centred, deviations, correlation)
    diagonal = shrinkage * (1 - correlation) * variances
    sample = centred * np.sqrt((1 - shrinkage) / periods)
    if correlation >= 0:
        common = np.sqrt(shrinkage * correlation) * deviations
        return FactorRisk(diagonal, np.vstack([sample, common]), shrinkage)
    # A negative mean correlation has no real factor. It needs few assets, so go dense.
    dense = sample.T @ sample + shrinkage * correlation * np.outer(deviations, deviations)
    values, vectors = np.linalg.eigh(dense + np.diag(diagonal))
    return FactorRisk(np.zeros(assets), (vectors * np.sqrt(values.clip(0))).T.copy(), shrinkage)


def _intensity(centred: Matrix, deviations: Vector, correlation: float) -> float:
    periods, assets = centred.shape
    variances = deviations**2
    gram = centred @ centred.T if periods < assets else centred.T @ centred
    sample_norm = (gram**2).sum() / periods**2
    squares = centred**2
    pi = (squares.sum(axis=1) ** 2).mean() - sample_norm
    pi_diagonal = (squares**2).mean(axis=0).sum() - (variances**2).sum()
    market = centred @ deviations
    along_market = (market**2).mean()
    theta = ((squares * centred) @ (1 / deviations) * market).mean() - along_market - pi_diagonal
    own = (variances**2).sum()
    distance = (
        (sample_norm - own)
        - 2 * correlation * (along_market - own)
        + correlation**2 * (variances.sum() ** 2 - own)
    )
    if distance <= 1e-12 * sample_norm:
        return 1.0
    return float(np.clip((pi - pi_diagonal - correlation * theta) / distance / periods, 0, 1))

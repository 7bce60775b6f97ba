"""The Fisher information of a failure test with inspections, under cumulative exposure.

After Meeker, Escobar and Pascual, Statistical Methods for Reliability Data, 2nd edition, on planning life tests.
"""

from collections.abc import Sequence

import numpy as np

from analysis.engine.distributions import Family, Floats
from analysis.engine.planning.precision import Group, Precision, invert, sigma_freedom
from analysis.engine.stage_rates import exposure

_LEAST_CELL = 1e-12
# The extreme-value density overflows far beyond this, and every family's is nil.
_MAX_Z = 200


def share_failed(group: Group, family: Family, sigma: float, hours: Floats) -> Floats:
    used = exposure(hours, group.starts_h) @ np.exp(-group.location)
    return np.asarray(family.probability(np.clip(np.log(used) / sigma, -_MAX_Z, _MAX_Z)))


def failure_precision(groups: Sequence[Group], family: Family, truth: Floats) -> Precision | None:
    """`truth` is (location in use, activation energy, sigma). None where the inspections cannot determine it."""
    sigma = truth[2]
    information, by_stage, failures = np.zeros((3, 3)), [], 0.0
    for group in groups:
        used = exposure(group.readouts_h, group.starts_h) * np.exp(-group.location)
        total = used.sum(axis=1)
        shares, z = used / total[:, None], np.clip(np.log(total) / sigma, -_MAX_Z, _MAX_Z)
        # How the share failed by each inspection moves with the three parameters, then with each stage's location.
        moves = np.column_stack([np.ones(len(z)), shares @ group.covariate, z, shares])
        moves *= -np.exp(family.log_density(z))[:, None] / sigma
        failed, edge = family.probability(z), np.zeros((1, moves.shape[1]))
        cells = np.diff(np.concatenate([[0], failed, [1]]))
        slopes = np.diff(np.concatenate([edge, moves, edge]), axis=0)[cells > _LEAST_CELL]
        products = group.lamps * (slopes[:, :3].T / cells[cells > _LEAST_CELL]) @ slopes
        information += products[:, :3]
        by_stage.append(products[:, 3:])
        failures += group.lamps * failed[-1]
    free = [0, 1, 2] if any(group.covariate.any() for group in groups) else [0, 2]
    if (inverse := invert(information[np.ix_(free, free)])) is None:
        return None
    covariance, nothing = np.zeros((3, 3)), np.zeros((3, 3))
    covariance[np.ix_(free, free)] = inverse
    freedom = sigma_freedom(covariance[2, 2] / sigma**2, failures, len(free) - 1)
    return Precision(truth, covariance, nothing, nothing, covariance @ np.hstack(by_stage), freedom)


def chance_of_two(chances: Floats) -> float:
    """That at least two of some independent events happen.

    >>> chance_of_two(np.array([0.5, 0.5, 0.5]))
    0.5
    """
    none, one = 1.0, 0.0
    for chance in chances:
        none, one = none * (1 - chance), one * (1 - chance) + none * chance
    return max(float(1 - none - one), 0.0)

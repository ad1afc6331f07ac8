import numpy as np
import pytest
from pydantic import ValidationError

from domain.optimization.options.swarm import SwarmOptions
from domain.solvers.swarm.kernels.fitness import VIOLATIONS
from domain.solvers.swarm.levels import AdaptiveLevels, DynamicLevels, LearnedLevels, exemplars
from domain.solvers.swarm.penalties import ExactPenalty, SelfAdaptivePenalty


@pytest.fixture
def random():
    return np.random.default_rng(0)


def turnover_violations(*amounts):
    broken = np.zeros((len(amounts), len(VIOLATIONS)))
    broken[:, VIOLATIONS.index("max_turnover")] = amounts
    return broken


@pytest.mark.parametrize("competition", [0.0, 1.0])
@pytest.mark.parametrize(("particles", "levels"), [(4, 2), (103, 2), (103, 10), (500, 50)])
def test_exemplars_come_from_higher_levels_the_better_first(particles, levels, competition, random):
    size = particles // levels
    better, weaker = exemplars(particles, levels, competition, random)
    own = np.minimum(np.arange(size, particles) // size, levels - 1)
    assert (better < weaker).all()
    assert (weaker // size < own).all()
    assert (better // size < weaker // size)[own > 1].all()


def test_level_competition_favours_higher_levels(random):
    assert np.mean(exemplars(5000, 50, 1.0, random)) < 0.8 * np.mean(exemplars(5000, 50, 0, random))


@pytest.mark.parametrize("policy", [DynamicLevels, LearnedLevels])
def test_the_level_count_that_pays_is_chosen_most(policy, random):
    levels, chosen = policy(SwarmOptions(), random), []
    for _ in range(3000):
        chosen.append(levels.choose())
        levels.learn(0.5 if chosen[-1] == 10 else 0.0, spread=0.0)
    assert chosen[-300:].count(10) > 200


def test_adaptive_levels_change_only_when_gains_slow(random):
    levels, counts = AdaptiveLevels(SwarmOptions(level_reset=0.0), random), []
    for improvement, spread in [(0.1, 0), (0.2, 0), (0.1, 0), (0, 0), (0, 0.5), (0, 0.5)]:
        levels.learn(improvement, spread)
        counts.append(levels.choose())
    assert counts == [20, 20, 40, 50, 25, 12]
    assert [levels.influence(0), levels.influence(0.1)] == pytest.approx([0.45, 0.4])


def test_the_self_adaptive_penalty_follows_its_three_cases():
    costs, broken = np.array([-3.0, -1.0, -5.0, -2.0]), turnover_violations(0, 0, 0.1, 0.4)
    expected = [0.5, 1, 0.5 + 0.5 * 0.25, 0.75 + 0.5 * 1]
    assert SelfAdaptivePenalty().scores(costs, broken) == pytest.approx(expected)


def test_the_exact_penalty_eases_on_stagnation_and_stiffens_on_lasting_violation():
    penalty, broken = ExactPenalty(), turnover_violations(0.01)
    assert penalty.scores(np.array([-1.0]), broken) == pytest.approx(-1 + 0.01 / 1e-4)
    for generation in range(1, 11):
        penalty.adapt(generation, -1.0, broken[0])
    assert penalty.scores(np.array([-1.0]), broken) == pytest.approx(-1 + 2 * 0.01 / 9e-4)


def test_a_range_the_wrong_way_round_names_both_keys():
    with pytest.raises(ValidationError, match="min_levels = 60 is above max_levels = 50"):
        SwarmOptions(min_levels=60)

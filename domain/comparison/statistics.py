"""Summaries of runs, and paired tests between solvers."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from domain.comparison.runs import Run

_TIE = 1e-12  # Relative. A smaller difference is rounding.


@dataclass(frozen=True)
class Summary:
    """The objective's statistics cover the feasible runs; None where there are too few."""

    mean: float | None
    sd: float | None
    best: float | None
    worst: float | None
    feasible_share: float
    seconds: float


@dataclass(frozen=True)
class PairedTest:
    """First minus second. The p-values are two-sided; None where a test is undefined."""

    difference: float
    t_test_p: float | None
    wilcoxon_p: float | None
    positive_ranks: float
    negative_ranks: float


def summarise(runs: Sequence[Run], minimises: bool = False) -> Summary:
    values = sorted((run.objective for run in runs if run.objective is not None), reverse=minimises)
    return Summary(
        mean=statistics.fmean(values) if values else None,
        sd=statistics.stdev(values) if len(values) > 1 else None,
        best=values[-1] if values else None,
        worst=values[0] if values else None,
        feasible_share=len(values) / len(runs),
        seconds=statistics.fmean(run.seconds for run in runs),
    )


def outcomes(runs: Sequence[Run], start: float) -> list[float]:
    """An infeasible answer is never traded, so it is worth what the start is."""
    return [start if run.objective is None else run.objective for run in runs]


def paired_test(first: Sequence[float], second: Sequence[float]) -> PairedTest:
    differences = np.subtract(first, second)
    tie = _TIE * np.abs([first, second]).max()
    differences[np.abs(differences) <= tie] = 0
    untied = differences[differences != 0]
    ranks = stats.rankdata(np.abs(untied))
    varies = np.ptp(differences) > tie
    return PairedTest(
        difference=float(differences.mean()),
        t_test_p=float(stats.ttest_1samp(differences, 0).pvalue) if varies else None,
        wilcoxon_p=float(stats.wilcoxon(untied).pvalue) if len(untied) > 1 else None,
        positive_ranks=float(ranks[untied > 0].sum()),
        negative_ranks=float(ranks[untied < 0].sum()),
    )

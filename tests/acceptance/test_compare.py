import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

COMMAND = Path(sys.executable).with_name("swarmfolio")


@pytest.fixture
def compare(tmp_path):
    returns = np.random.default_rng(0).normal(0.01, 0.05, (61, 40))
    dates = pd.date_range("2016-01-31", periods=61, freq="ME", name="date")
    prices = pd.DataFrame(100 * (1 + returns).cumprod(axis=0), dates).add_prefix("S")
    prices.to_csv(tmp_path / "prices.csv")
    budget = ["--set", "swarm.particles=20", "--set", "swarm.generations=30"]

    def command(*arguments):
        line = [COMMAND, "compare", "--prices", "prices.csv", *budget, *arguments]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)

    return command


def test_solvers_share_seeds_and_initial_swarms_and_get_tests_and_plots(compare, tmp_path):
    done = compare("--solvers", "allso-mut-h,dllso-h", "--seeds", "3", "--json", "--plot", "a.html")
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    first, second = report["runs"][:3], report["runs"][3:]
    assert [run["seed"] for run in report["runs"]] == [1, 2, 3] * 2
    initial = [run["trace"]["diversity"][0] for run in first + second]
    assert initial[:3] == initial[3:]
    assert len(set(initial)) == 3
    means = [np.mean([run["objective"] for run in own]) for own in (first, second)]
    assert [row["mean"] for row in report["solvers"].values()] == pytest.approx(means)
    assert [test["difference"] for test in report["tests"]] == pytest.approx([means[0] - means[1]])
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.count('"name":"dllso-h"') == 2
    assert "<script src" not in page


def test_the_table_has_a_line_for_each_solver_and_pair(compare):
    done = compare("--solvers", "allso-h", "--solvers", "dllso-repair", "--seeds", "1")
    lines = [line.split()[:2] for line in done.stdout.splitlines() if line.startswith("allso-h")]
    assert len(lines) == 2
    assert lines[1] == ["allso-h", "dllso-repair"]


def test_a_misspelt_solver_is_refused_with_the_nearest_name(compare):
    done = compare("--solvers", "dllso-repiar")
    assert done.returncode == 2
    assert "did you mean 'dllso-repair'?" in done.stderr

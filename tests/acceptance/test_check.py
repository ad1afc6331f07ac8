import json
import subprocess
import sys
from pathlib import Path

import pytest

from adapters.sources.inspection import inspect_source
from adapters.sources.settings import SourceSettings

COMMAND = Path(sys.executable).with_name("swarmfolio")


def check(folder, *arguments):
    return subprocess.run(
        [COMMAND, "check", *arguments], cwd=folder, capture_output=True, text=True
    )


def test_check_shows_how_files_are_read_and_how_many_symbols_are_rated(tmp_path):
    (tmp_path / "p.csv").write_text("Datum;A;[b]B\n03/02/2024;1,5;2\n")
    (tmp_path / "e.csv").write_text("date,symbol,score\n2023-12-31,A,5\n")
    done = check(tmp_path, "p.csv", "e.csv", "--set", "date_order=dmy", "--set-other", "scale=0-10")
    assert done.returncode == 0, done.stderr
    for shown in ("wide", "03/02/2024 is 2024-02-03", "50.0", "1 of 2 priced", "Unrated: [b]B"):
        assert shown in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["e.csv", "p.csv"]


def test_check_lists_every_problem_beside_the_coverage_and_exits_2(tmp_path):
    (tmp_path / "p.csv").write_text("date,A,B\n2024-01-31,-1,2\n2024-02-29,1,x\n2024-02-30,1,2\n")
    done = check(tmp_path, "p.csv", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["ok"], report["coverage"]["values"]) == (2, False, 2)
    assert sorted(problem[7:12] for problem in report["problems"]) == ["row 2", "row 3", "row 4"]
    assert done.stderr == "error: " + "\n".join(report["problems"]) + "\n"


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("prices", "date,symbol,price\n2024-01-31,A,5\n"),
        ("esg", "date,symbol,score\n2024-01-31,A,50\n"),
        ("caps", "date,symbol,market_cap\n2024-01-31,A,5\n"),
        ("actions", "date,symbol,action,value,new_symbol\n2024-01-31,A,split,2,\n"),
        ("groups", "symbol,sector\nA,Energy\n"),
        ("holdings", "symbol,weight\nA,1\n"),
        ("statement", "symbol,quantity\nA,1\n"),
        ("fills", "date,symbol,side,quantity,price\n2024-01-31,A,buy,1,5\n"),
    ],
)
def test_the_kind_of_a_plain_file_is_recognised(tmp_path, kind, text):
    (tmp_path / "file.csv").write_text(text)
    inspection = inspect_source(None, SourceSettings(source=str(tmp_path / "file.csv")))
    assert (inspection.kind, inspection.findings.problems) == (kind, [])
    assert inspection.coverage["symbols"] == 1

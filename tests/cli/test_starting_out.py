"""`init`, `check`, `demo` and the help."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from lanewise.cli.main import app
from lanewise.examples.catalog import EXAMPLES
from lanewise.sources.load import load
from support.cases import write_source
from support.command import invoke
from support.sources_to_plan import shop

pytestmark = pytest.mark.usefixtures("in_tmp_path")


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_is_the_same_as_files_and_as_a_workbook(example):
    invoke("init", "files", "--example", example)
    invoke("init", "book", "--example", example, "--excel")
    files = invoke("check", "files")
    book = invoke("check", "book/lanewise.xlsx")

    assert files.returncode == book.returncode == 0
    assert files.stdout.splitlines()[0] == book.stdout.splitlines()[0]
    assert example in invoke("init", "--help").stdout


@pytest.mark.slow
@pytest.mark.parametrize(("options", "source"), [([], "new"), (["--excel"], "new/lanewise.xlsx")])
def test_a_template_does_not_pin_the_date_and_limits_the_runs_kept(options, source):
    invoke("init", "new", *options)
    settings = load(source).settings
    assert "as_of" not in settings.model_fields_set
    assert settings.keep_runs == 90


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_limits_the_warehouses_growth(example):
    invoke("init", "new", "--example", example)
    assert load("new").settings.keep_runs == 90


@pytest.mark.parametrize("words", [["init", "."], ["init", ".", "--excel"], ["demo", "."]])
def test_nothing_of_the_users_is_overwritten(words):
    Path("lanewise.duckdb").write_text("mine")

    assert invoke(*words).returncode == 2
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("lanewise.duckdb", "mine")]


@pytest.mark.parametrize("command", ["init", "demo"])
def test_an_unknown_example_lists_the_known_ones(command):
    done = invoke(command, "new", "--example", "grocery")
    assert done.returncode == 2
    assert "grocer, depots" in done.stderr


def test_check_warns_of_demand_that_nothing_can_reach_and_stores_nothing():
    write_source("data", supply="site,item\nMill,tea", demand="site,item,date,quantity\nIsland,tea,0,5")
    done = invoke("check", "data")

    assert done.returncode == 0
    assert "Island" in done.stdout
    assert [path.name for path in Path().iterdir()] == ["data"]


def test_check_reports_bad_input():
    done = invoke("check", shop("data", wanted=1e30))
    assert done.returncode == 2
    assert "demand.csv" in done.stderr


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["data", "--timezone", "London"], "Europe/London"),
        (["nowhere"], "there is no nowhere"),
        (["postgresql://planner:hunter2@127.0.0.1/erp"], "env:NAME"),
    ],
)
def test_serve_refuses_what_could_only_fail_at_5_am(words, advice):
    shop("data")
    done = invoke("serve", *words)

    assert done.returncode == 2
    assert advice in done.stderr
    assert "hunter2" not in done.stderr


def test_the_help_imports_nothing_heavy():
    program = "import sys, lanewise.cli.main; print({'polars', 'prefect', 'pyomo', 'duckdb'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_the_manual_lists_every_command_and_flag(name):
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text(encoding="utf-8")
    [section] = [text for text in manual.split("\n## ") if name in re.findall(r"\w+", text.splitlines()[0])]
    flags = [flag for option in typer.main.get_command(app).commands[name].params for flag in option.opts]

    assert [flag for flag in flags if flag.startswith("--") and flag not in section] == []

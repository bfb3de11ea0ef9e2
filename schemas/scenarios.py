"""What-ifs: named edits of a dataset, from `lanewise.toml` or from a sweep."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .changes import Change, ScenarioError, as_list, keyed, known, parse_change
from .dataset import Dataset
from .declarations.settings import Settings, parse_settings
from .problems import InputError, Problem, shown
from .validation.validate import validate

_SWEEP = re.compile(r"\s*(?P<target>(?P<table>[\w ]+)(\[(?P<where>.*)\])?\.(?P<column>[\w ]+?))\s*=(?P<values>.+)")
_SWEEP_FORM = "Write TABLE.COLUMN=V1,V2, or TABLE[COLUMN=VALUE].COLUMN=x0.8,x1.2, or settings.KEY=V1,V2."
_FACTOR = re.compile(r"[xX](-?[\d.]+)")

# These have done their work before a scenario starts, or concern publishing only.
_SHARED_SETTINGS = ("as_of", "period", "date_order", "decimal", "encoding", "delimiter", "keep_runs", "write_back")
_SHARED_SETTINGS += ("timezone", "past_demand", "weekly_after", "monthly_after")


@dataclass(frozen=True)
class Scenario:
    """One run. The runs of a sweep share its name as `sweep`, and each has its own `value`."""

    name: str
    description: str | None = None
    changes: tuple[Change, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    sweep: str | None = None
    value: str | None = None

    def apply(self, dataset: Dataset) -> Dataset:
        """The changed dataset, validated again. It keeps the horizon, so that its cost can be compared."""
        tables = {**dataset.tables, **dataset.stated}
        settings = {**dataset.settings.model_dump(), "horizon": dataset.timeline.in_days.horizon, **self.settings}
        place = f"scenario {self.name}"
        try:
            for change in self.changes:
                tables[change.table.name] = change.apply(tables)
            return validate(tables, settings)
        except ScenarioError as error:
            raise InputError([_problem(place, error)]) from None
        except InputError as error:
            raise InputError(replace(problem, file=f"{place}, {problem.file}") for problem in error.problems) from None


BASE = Scenario("base", "The data as it is")


def parse_scenarios(raw: Mapping[str, Any], sweeps: Sequence[str] = ()) -> list[Scenario]:
    """The runs that `[scenarios]` and the sweeps ask for. Raises InputError with the fault of each that has one."""
    specs = [(f"lanewise.toml, [scenarios.{name}]", name, spec) for name, spec in raw.items()]
    specs += [(f"--sweep {sweep}", None, {"sweep": sweep}) for sweep in sweeps]
    scenarios: dict[str, Scenario] = {}
    problems = []
    for place, name, spec in specs:
        try:
            for scenario in _runs(name, spec):
                if scenario.name in (BASE.name, *scenarios):
                    raise ScenarioError(f"there is already a run named '{scenario.name}'", "Rename or remove it.")
                scenarios[scenario.name] = scenario
        except ScenarioError as error:
            problems.append(_problem(place, error))
    if problems:
        raise InputError(problems)
    return list(scenarios.values())


def _runs(name: str | None, spec: Any) -> list[Scenario]:
    spec = keyed(spec, "a scenario", ("description", "changes", "settings", "sweep"))
    changes = tuple(parse_change(change) for change in as_list(spec.get("changes", [])))
    description = str(spec["description"]) if "description" in spec else None
    scenario = Scenario(name or "", description, changes, _settings(spec.get("settings", {})))
    if "sweep" in spec:
        return _swept(scenario, str(spec["sweep"]))
    if not scenario.changes and not scenario.settings:
        raise ScenarioError("the scenario changes nothing", "Give it changes, settings or a sweep.")
    return [scenario]


def _settings(raw: Any) -> dict[str, Any]:
    values = keyed(raw, "settings", Settings.model_fields, "setting")
    if shared := next((key for key in values if key in _SHARED_SETTINGS), None):
        raise ScenarioError(f"{shared} cannot differ between scenarios", f"Give it to all with --set {shared}=...")
    values = {key: None if value == "" else value for key, value in values.items()}
    if problems := parse_settings(values)[1]:
        raise ScenarioError(problems[0].message, problems[0].fix)
    return values


def _swept(scenario: Scenario, text: str) -> list[Scenario]:
    parts = _SWEEP.fullmatch(text)
    values = [value.strip() for value in parts["values"].split(",")] if parts else []
    if not parts or not all(values):
        raise ScenarioError(f"'{shown(text)}' is not a sweep", _SWEEP_FORM)
    sweep = scenario.name or parts["target"]
    runs = [replace(scenario, name=f"{sweep}={value}", sweep=sweep, value=value) for value in values]
    if parts["table"].strip().lower() == "settings":
        key = known(parts["column"], "setting", Settings.model_fields)
        return [replace(run, settings={**run.settings, **_settings({key: run.value})}) for run in runs]
    return [replace(run, changes=(*run.changes, _step(parts, value))) for run, value in zip(runs, values, strict=True)]


def _step(parts: re.Match[str], value: str) -> Change:
    conditions = [condition.partition("=") for condition in parts["where"].split(",")] if parts["where"] else []
    if not all(equals for _, equals, _ in conditions):
        raise ScenarioError(f"'[{shown(parts['where'])}]' does not choose rows", _SWEEP_FORM)
    where = {column.strip(): [name.strip() for name in names.split("|")] for column, _, names in conditions}
    factor = _FACTOR.fullmatch(value)
    action = {"scale": {parts["column"]: factor[1]}} if factor else {"set": {parts["column"]: value}}
    return parse_change({"table": parts["table"], "where": where, **action})


def _problem(place: str, error: ScenarioError) -> Problem:
    return Problem(place, None, None, error.message, error.fix)

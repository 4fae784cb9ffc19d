"""The folder of a sweep: the comparison, each case's plan, and a record of which are finished."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from design.output.destination import REPORT, check_destination
from design.output.saving import add_views, save_tables
from design.plan import Plan, load_plan
from design.scenario.record import InputRecord
from design.studies.cases import Case
from design.studies.folder import PLANS, check_folder, index_text, read_index, slug
from emissions.errors import GreenfreightError
from emissions.tables import csv_text, write_file

INDEX, TABLE = "sweep.json", "comparison.csv"


def case_key(case: Case, options: Mapping[str, Any]) -> str:
    """A hash of all that a case's saved plan depends on, so that a change to any of it means a new solve."""
    scenario, costs = case.scenario, case.scenario.costs
    inputs = [scenario.name, scenario.fingerprint, costs.label, csv_text(costs.factors), csv_text(costs.pollutants)]
    inputs += scenario.corrections
    asked = [case.name, case.objective, str(case.price), sorted(options.items()), metadata.version("greenfreight")]
    return hashlib.sha256(json.dumps([inputs, asked]).encode()).hexdigest()


class Store:
    """A plan is recorded as finished only once it is whole on disk, so a kill at any moment costs one case at most."""

    def __init__(
        self, path: str | os.PathLike[str], options: Mapping[str, Any], inputs: Iterable[Path], read: InputRecord
    ) -> None:
        self._read = read
        self._folder, self._options = check_folder(path, INDEX, (TABLE, PLANS), inputs), options
        finished = (read_index(self._folder / INDEX) or {}).get("finished")
        self._finished = {key for key in finished if isinstance(key, str)} if isinstance(finished, list) else set()

    def home(self, case: Case) -> str:
        return f"{PLANS}/{slug(case.name)}-{case_key(case, self._options)[:12]}"

    def recall(self, case: Case) -> Plan | None:
        """The finished plan of a case, checked again. None if there is none, or if it has been damaged or edited."""
        if case_key(case, self._options) not in self._finished:
            return None
        try:
            plan = load_plan(self._folder / self.home(case), case.scenario)
        except (GreenfreightError, OSError):
            return None
        return None if plan.objective == "given" else plan

    def keep(self, case: Case, plan: Plan, *, finished: bool) -> None:
        key = case_key(case, self._options)
        self._finished.discard(key)
        self._record()
        check_destination(self._folder / self.home(case), case.scenario)
        save_tables(plan, self._folder / self.home(case), plan.summary(carbon_price=case.price))
        if finished:
            self._finished.add(key)
            self._record()

    def add_views(self, case: Case, plan: Plan) -> list[str]:
        """Give a kept plan its report and workbook, unless it has a report. Returns a sentence for each failure."""
        home = self._folder / self.home(case)
        return [] if (home / REPORT).exists() else add_views(plan, home, plan.summary(carbon_price=case.price))

    def publish(self, table: pd.DataFrame) -> None:
        self._record()
        write_file(self._folder / TABLE, csv_text(table))

    def _record(self) -> None:
        write_file(self._folder / INDEX, index_text({"finished": sorted(self._finished), **self._read.summary()}))

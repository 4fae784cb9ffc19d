"""The rows of fleets.csv as vehicles."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from emissions.costs.rows import Rows
from emissions.errors import InputError
from emissions.library import Factors
from emissions.presets import Intensity, preset
from emissions.vehicle import Vehicle

NEEDED = ("empty_mass", "rolling_resistance", "drag_area", "efficiency")
PHYSICS = (*NEEDED, "regeneration", "accessories", "idling", "rotating_mass")


@dataclass(frozen=True)
class Fleet:
    """One row of fleets.csv.

    stated: the physics in the row, as arguments of Vehicle.
    vehicle: the preset and the stated physics together; None if they are not enough for equation (1).
    energy: the factor of its fuel or grid, from the row or else from the preset.
    sound: false once a fault in the row has been reported.
    """

    name: str
    position: int
    payload_t: float
    hired: bool
    energy: str
    preset: Vehicle | Intensity | None
    stated: dict[str, Any]
    vehicle: Vehicle | None
    sound: bool

    @property
    def intensity(self) -> Intensity | None:
        return self.preset if isinstance(self.preset, Intensity) else None

    @property
    def lacking(self) -> list[str]:
        """The columns without which equation (1) cannot be computed."""
        return [] if self.vehicle else [name for name in NEEDED if name not in self.stated]


def read_fleets(rows: Rows, factors: Factors) -> list[Fleet]:
    """Each row with its preset looked up, its energy checked and its vehicle built."""
    texts = {name: rows.series(name).tolist() for name in ("fleet", "preset", "energy", "hired")}
    physics = {name: rows.values(name) for name in PHYSICS if rows.has(name)}
    payloads = rows.values("payload")
    no_payload = np.zeros(len(rows), dtype=bool)
    fleets = []
    for position, name in enumerate(texts["fleet"]):
        here, faults_before = np.array([position]), len(rows.faults)
        base, vehicle = None, None
        stated = {
            key: f"{float(values[position]):.17e} {rows.unit(key)}" if rows.unit(key) else float(values[position])
            for key, values in physics.items()
            if not math.isnan(values[position])
        }
        try:
            base = preset(texts["preset"][position]) if texts["preset"][position] else None
            vehicle = _vehicle(base, stated)
        except InputError as error:
            for fault in error.faults:
                rows.refuse(here, fault.column or "fleet", fault.message, fault.remedy, fault.value)
        if math.isnan(payloads[position]) and base and base.payload_kg:
            payloads[position] = base.payload_kg / 1000
        sound = bool(rows.sound[position]) and len(rows.faults) == faults_before
        no_payload[position] = sound and math.isnan(payloads[position])
        energy = texts["energy"][position]
        if energy:
            try:
                factors.find(energy)
            except InputError as error:
                rows.blame(here, "energy", error)
                sound = False
        energy = energy or (base and base.energy) or ""
        hired = texts["hired"][position] in (True, 1.0)
        fleets.append(Fleet(name, position, payloads[position], hired, energy, base, stated, vehicle, sound))
    rows.refuse_blank(no_payload, "payload", "and no preset gives a payload", "Give what one vehicle can carry.")
    return fleets


def _vehicle(base: Vehicle | Intensity | None, stated: dict[str, Any]) -> Vehicle | None:
    if isinstance(base, Vehicle):
        return base.replace(**stated) if stated else base
    return Vehicle(**stated) if all(name in stated for name in NEEDED) else None

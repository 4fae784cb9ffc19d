"""A valid scenario to break one thing in."""

import io

import pandas as pd
import pytest

from design.scenario import load
from emissions.errors import InputError

FILES = {
    "scenario.toml": 'format = 1\nhorizon = "24 h"\nperiod = "2 h"\n',
    "fleets.csv": "fleet,vehicles,payload [t]\ntrain,1,100\ntruck,4,20\n",
    "links.csv": (
        "fleet,from,to,duration [h],depart_from [h],depart_until [h],empty_cost [kg],load_cost [kg]\n"
        "train,Gdynia,Wrocław,6,,,100,50\n"
        "train,Wrocław,Gdynia,6,,,100,50\n"
        "truck,Wrocław,Wien,2,,,30,10\n"
        "truck,Wien,Wrocław,2,,,30,10\n"
    ),
    "demands.csv": "demand,from,to,available [h],weight [t]\nsteel,Gdynia,Wien,0,40\n",
}
SERVICES = "service,fleet,stops,min_frequency,max_frequency\n"
TRANSFERS = "terminal,from_fleet,to_fleet,duration [h],cost [kg/t]\n"
RESTRICTIONS = "terminal,fleet,rule,start [h],end [h]\n"


def write(folder, files=None, **added):
    """Write FILES, with `files` replacing whole ones (None removes one) and `links="..."` adding rows."""
    texts = FILES | (files or {})
    for table, lines in added.items():
        header = {"services": SERVICES, "transfers": TRANSFERS, "restrictions": RESTRICTIONS}.get(table)
        texts[f"{table}.csv"] = texts.get(f"{table}.csv", header) + lines + "\n"
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        if text is not None:
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def faults_of(source, **options):
    with pytest.raises(InputError) as caught:
        load(source, **options)
    return caught.value.faults


def frame(text):
    return pd.read_csv(io.StringIO(text))


def frames(**changes):
    """The arguments of Scenario.from_frames for FILES."""
    tables = {name: frame(FILES[f"{name}.csv"]) for name in ("fleets", "links", "demands")}
    return {"horizon": "24 h", "period": "2 h", **tables, **changes}

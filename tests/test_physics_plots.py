"""The plots draw the right figures on the caller's axes."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from emissions.energy import steady_energy
from emissions.errors import InputError
from emissions.fit import fit_trips
from emissions.plots import plot_energy_split, plot_fit, plot_power
from tests.support_physics import by_time, hilly_trip, trip_log, truck


@pytest.fixture
def ax():
    return Figure().subplots()


def test_energy_split(ax):
    assert plot_energy_split(steady_energy(truck(), "72 km", "72 km/h", "10 t"), ax=ax) is ax
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([24, 19.6133, 0, 0, 0, 43.6133])


def test_power(ax):
    assert plot_power(by_time([0, 60, 70], [20, 20, 0]), truck(), "10 t", ax=ax) is ax
    traction, braking = (np.unique(area.get_paths()[0].vertices[:, 1]) for area in ax.collections)
    assert traction == pytest.approx([0, 43.6133])
    assert braking == pytest.approx([-400 + 6 + 9.80665, 0])


def test_a_long_trace_is_thinned(ax):
    plot_power(by_time(*hilly_trip(50_000)[:2]), truck(), "10 t", ax=ax)
    assert len(np.unique(ax.collections[0].get_paths()[0].vertices[:, 0])) <= 5001


def test_fit_with_its_points(ax):
    log = trip_log(("AB", 0, 20), ("AB", 25, 30), ("BA", 5, 12), ("BA", 20, 18)).assign(fleet=r"_$\x$")
    fit = fit_trips(log, "25 t")
    assert plot_fit(fit, (r"_$\x$", "b", "a"), ax=ax) is ax
    assert np.asarray(ax.collections[0].get_offsets()).tolist() == [[5, 12], [20, 18]]
    assert ax.lines[1].get_ydata() == pytest.approx([10, 20])
    ax.figure.savefig(io.BytesIO())  # the name is not taken for mathematics
    with pytest.raises(InputError, match="was not fitted"):
        plot_fit(fit, ("truck", "A", "C"), ax=ax)

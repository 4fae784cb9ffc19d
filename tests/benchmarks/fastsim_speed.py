"""Time FASTSim on the trace in a .npy file of time, speed and grade, and print its steps per second.

This runs in an environment of its own, because fastsim 2.1.5 needs pandas below 3 and NumPy below 2.1.
"""

import json
import sys
from importlib.metadata import version
from time import perf_counter

import fastsim
import numpy as np

time, speed, grade = np.load(sys.argv[1])
cycle = fastsim.cycle.Cycle.from_dict({"time_s": time, "mps": speed, "grade": grade, "road_type": 0 * time}).to_rust()
lorry = fastsim.vehicle.Vehicle.from_file("Line_Haul_Conv.csv").to_rust()
seconds = []
for _ in range(3):
    simulation = fastsim.simdrive.RustSimDrive(cycle, lorry)
    start = perf_counter()
    simulation.sim_drive()
    seconds.append(perf_counter() - start)
print(json.dumps({"version": version("fastsim"), "steps_per_second": (len(time) - 1) / min(seconds)}))

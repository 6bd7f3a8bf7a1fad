"""The cam that every benchmark uses, and how times are taken and shown."""

import os
import subprocess
import sys
import time
import timeit
from pathlib import Path

import camcad

ROOT = Path(__file__).parent.parent
ROLLER, BASE, LIFT = 10, 30, 18
CAM = f"""thickness = 10
[cam]
base_radius = {BASE}
follower = {{ type = "roller", radius = {ROLLER} }}
motion = [
    {{ law = "cycloidal", span = 150, to = {LIFT} }},
    {{ law = "dwell", span = 60 }},
    {{ law = "cycloidal", span = 120, to = 0 }},
    {{ law = "dwell", span = 30 }},
]
"""
MILL = "[mill]\ntool_diameter = 8\nfeed = 400\nspindle = 6000\n"
missed = []


def motion():
    return camcad.Motion().move(to=LIFT, span=150).dwell(60).move(to=0, span=120).dwell(30)


def contour():
    return camcad.Cam(motion(), camcad.RollerFollower(ROLLER), BASE).contour


def seconds(work, repeat=5):
    """The best of several runs, after one that warms up."""
    work()
    return min(timeit.repeat(work, number=1, repeat=repeat))


def process(*arguments):
    """Of a Python process: seconds, and the megabytes of the largest that it starts."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def show(case, value, unit, target=None, note=""):
    if target is not None and value > target:
        missed.append(case)
    print(f"{case:58} {value:7.3g} {unit:3} {'' if target is None else f'at most {target:g}':13} {note}")


def finish():
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)

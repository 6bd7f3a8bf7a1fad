"""Builds a job given as a mapping, and runs its program on the independent height map."""

import tomllib
from typing import NamedTuple

import height_map
import numpy as np
import shapely

import camcad

CUTTER = {"tool_diameter": 8, "feed": 400, "spindle": 6000}


class Milled(NamedTuple):
    text: str
    entry: dict
    warnings: list


def mapping(path):
    return tomllib.loads(path.read_text("utf-8"))


def milled(job, out):
    summary = camcad.build(job, out, formats="gcode")
    return Milled((out / summary["files"][0]["path"]).read_text(), summary["files"][0], summary["warnings"])


def tools_of(mill):
    """With the defaults that the manual gives."""
    found = {}
    for own in mill.get("tools") or [{"number": 1, "diameter": mill["tool_diameter"]}]:
        keys = mill | {name: value for name, value in own.items() if value is not None}
        diameter = keys["diameter"]
        over = keys.get("step_over", 0.4 * diameter)
        down = keys.get("step_down", min(0.2 * diameter**2 / over, 2 * diameter, keys.get("flute_length", np.inf)))
        angle = {"drill": 118, "chamfer": 90}.get(keys.get("type"))
        found[keys["number"]] = height_map.Tool(diameter, over, down, keys["feed"], angle)
    return found


def blank_of(job):
    """Without stock in the job, the outline with a cutter's radius more; or wide plate, if it has tabs."""
    mill, part = job["mill"], camcad.load_part(job)
    bottom, pre_bore = -part.thickness - (job.get("boss") or {}).get("height", 0), mill.get("pre_bore") or 0
    shank = (job.get("shank") or {}).get("diameter", 0)
    if "stock_size" in mill:
        return height_map.plate(*mill["stock_size"], bottom, pre_bore=pre_bore)
    if "stock_diameter" in mill or ("oversize" not in mill and shank >= 2 * part.outline.max_radius):
        return height_map.bar(mill.get("stock_diameter", shank), bottom, pre_bore=pre_bore)
    radius = max(tool.diameter for tool in tools_of(mill).values() if not tool.point_angle) / 2
    is_plate = mill.get("tabs") and not shank and "oversize" not in mill
    points = part.outline.points(0.002)
    region = shapely.Polygon(np.c_[points.real, points.imag])
    region = region.buffer(4 * radius if is_plate else mill.get("oversize", radius), 64)

    def top(at):
        return np.where(shapely.contains_xy(region, at.real, at.imag) & (np.abs(at) >= pre_bore / 2), 0.0, -np.inf)

    return height_map.Blank(top, region.bounds, bottom)


def simulated(job, text, **options):
    return height_map.simulate(text, tools_of(job["mill"]), blank_of(job), **options)


def left_by(result, blank):
    """What one run leaves of a blank, as the blank of the next run. That must have the same cell."""

    def height(points):
        rows, columns = result.heights.shape
        column = ((points.real - blank.bounds[0]) // result.cell).astype(int).clip(0, columns - 1)
        row = ((points.imag - blank.bounds[1]) // result.cell).astype(int).clip(0, rows - 1)
        return result.heights[row, column]

    return blank._replace(top=height)


def programs(job, out):
    """Each program's text by its label, such as "mill" or "hard", and the build's summary."""
    summary = camcad.build(job | {"name": "part"}, out, formats="gcode")
    paths = [out / file["path"] for file in summary["files"] if file["format"] == "gcode"]
    return {path.stem.removeprefix("part."): path.read_text() for path in paths if path.suffix != ".csv"}, summary


def header(text):
    """The comments of a program in round brackets, as one line."""
    return " ".join(line[3:-1] for line in text.splitlines() if line.startswith("(- "))


def most_engagement(mill):
    """Twenty degrees above a straight cut."""
    mills = [tool for tool in tools_of(mill).values() if not tool.point_angle]
    return 20 + max(np.degrees(np.arccos(1 - 2 * tool.step_over / tool.diameter)) for tool in mills)

"""Draws the picture of a design or a part that a notebook shows."""

import numpy as np

from camcad.deliver.deliverable import Deliverable
from camcad.pictures import DrawnLine, outlines_picture, plots_picture


def scene_picture(deliverable: Deliverable) -> str:
    """Return an SVG picture of the parts or curves, with whatever moves shown at the start of its cycle.

    A design that has nothing to draw is shown by its plots.
    """
    from camcad.export.report import Scene
    from camcad.export.shapes import UNIT_CIRCLE, points_on

    lines: list[DrawnLine] = []
    for part in deliverable.parts:
        for index, chain in enumerate(part.body.plan):
            points = np.concatenate(points_on(chain.pieces)) + part.shift + part.offset
            lines.append(DrawnLine(points, "part" if index == 0 else "feature"))
    lines += [DrawnLine(points, "feature") for chain in deliverable.curves for points in points_on(chain.pieces)]
    refusal, scene = deliverable.refusal, Scene()
    with np.errstate(all="ignore"):  # A refused cam may have no contact at some angles.
        plots = deliverable.view.animate(scene, "mm", refusal.error if refusal else None)
    if refusal:
        lines += [DrawnLine(np.concatenate(points_on(contour.pieces)), "fault") for contour in refusal.contours]
        lines += [DrawnLine(shape.points, "fault") for shape in scene.above if shape.points is not None]
    lines += [DrawnLine(bar[0], "moving") for bar in scene.bars]
    lines += [DrawnLine(centres[0] + radius * np.append(UNIT_CIRCLE, 1), "moving") for centres, radius in scene.wheels]
    plots = plots or [plot for panel in deliverable.view.panels("mm").values() for plot in panel]
    if plots and not lines:
        return plots_picture({plot.title: plot.values for plot in plots}, plots[0].ends)
    return outlines_picture(lines, f"Refused: {refusal.error}" if refusal else "")

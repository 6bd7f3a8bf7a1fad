"""All that a mechanism design delivers, laid out for tests."""

from types import SimpleNamespace

from camcad.designs.design import deliverable_of
from camcad.export.report import Scene
from camcad.results import quantities


def study_of(design, units="mm"):
    deliverable, scene = deliverable_of(design.replace(construction=True), "study", units), Scene()
    plots = deliverable.view.animate(scene, units, None)
    (summary,) = quantities(deliverable.results, units).values()
    return SimpleNamespace(
        summary=summary,
        curves=design.curves,
        construction={chain.layer: chain.pieces for chain in deliverable.construction},
        inputs=scene.inputs,
        bars=scene.bars,
        plots={plot.title: plot.values for plot in plots},
        chart=deliverable.view.chart,
    )

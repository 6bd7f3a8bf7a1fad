"""Run by `freecadcmd` in a folder of files. Writes what FreeCAD makes of each to found.json."""

import json
from pathlib import Path

import FreeCAD
import importDXF
import importSVG
import Mesh
import Part


def plane(path):
    document = FreeCAD.newDocument()
    (importSVG if path.suffix == ".svg" else importDXF).insert(str(path), document.Name)
    shapes = [each.Shape for each in document.Objects if hasattr(each, "Shape")]
    wires = [Part.Wire(edges) for edges in Part.sortEdges([edge for shape in shapes for edge in shape.Edges])]
    faces = sorted((Part.Face(wire) for wire in wires), key=lambda face: -face.Area)
    closed = all(wire.isClosed() for wire in wires)
    return {"area": faces[0].Area - sum(x.Area for x in faces[1:]), "ok": closed, "bore": [*faces[1].CenterOfMass]}


def solid(path):
    if path.suffix == ".stl":
        mesh = Mesh.Mesh(str(path))
        return {"volume": mesh.Volume, "ok": mesh.isSolid()}
    shape = Part.read(str(path))
    return {"volume": shape.Volume, "ok": shape.isValid() and len(shape.Solids) == 1}


READERS = {".dxf": plane, ".svg": plane, ".step": solid, ".stl": solid}
found = {path.name: READERS[path.suffix](path) for path in Path.cwd().iterdir() if path.suffix in READERS}
Path("found.json").write_text(json.dumps(found))

"""Verified builds of indexers and cycloidal discs: `python benchmarks/indexers.py`, on an idle Linux machine.

Each time is the best of three runs of a whole process. Exits with 1 if a target is missed.
"""

import tempfile

from common import ROOT, finish, process, show

# For each sample: the formats of its first row, and the most that they may take as a multiple of `import cadquery`.
PLANE, SPATIAL = ("dxf,dxf-arcs,step,report", 1.5), ("dxf,step,stl,csv,report", 4)
SAMPLES = {
    "parallel-indexer": PLANE,
    "cycloidal-disc": PLANE,
    "barrel-indexer": SPATIAL,
    "globoidal-indexer": SPATIAL,
    "globoidal-swing": SPATIAL,
}
MILLED = ("parallel-indexer", "cycloidal-disc", "barrel-indexer")

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        commands, targets = {"import": ("-c", "import cadquery")}, {}
        for sample, (formats, target) in SAMPLES.items():
            build = ("-m", "camcad", "build", ROOT / f"samples/{sample}.toml", "-o", out, "--formats")
            commands[sample], targets[sample] = (*build, formats), target
            if sample in MILLED:
                name = f"{sample} with its programs"
                commands[name], targets[name] = (*build, f"{formats},gcode"), target
        rounds = [{name: process(*command) for name, command in commands.items()} for _ in range(3)]
    best = {name: min(each[name] for each in rounds) for name in commands}
    show("import cadquery", best["import"][0], "s")
    for name, target in targets.items():
        show(f"{name} / import cadquery", best[name][0] / best["import"][0], "", target, f"{best[name][0]:.2f} s")
    show("largest process", max(best[name][1] for name in targets), "MB", 1000)
    finish()

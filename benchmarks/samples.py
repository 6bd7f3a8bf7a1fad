"""Each sample and each hard case in jobs/, as a ratio to `import cadquery`: `python benchmarks/samples.py [NAME ...]`.

Each time is the best of three runs, which take turns with the import. Exits with 1 if a target is missed.
"""

import sys
import tempfile
import tomllib

from common import ROOT, finish, process, show

MECHANISMS = ("four_bar", "five_bar", "double_flat", "minkowski", "mechanism")


def target_of(path):
    return 4 if path.parent.name == "jobs" else 1.5 if {*MECHANISMS} & {*tomllib.loads(path.read_text("utf-8"))} else 3


if __name__ == "__main__":
    paths = [*sorted(ROOT.glob("samples/*.toml")), *sorted(ROOT.glob("benchmarks/jobs/*.toml"))]
    with tempfile.TemporaryDirectory() as out:
        commands = {x: ("-m", "camcad", "build", "-o", out, x) for x in paths if x.stem in (sys.argv[1:] or [x.stem])}
        rounds = [
            {name: process(*command) for name, command in {"import": ("-c", "import cadquery"), **commands}.items()}
            for _ in range(3)
        ]
    best = {name: min(each[name] for each in rounds) for name in rounds[0]}
    show("import cadquery", best["import"][0], "s")
    for path in commands:
        took, size = best[path]
        show(f"{path.stem} / import cadquery", took / best["import"][0], "", target_of(path), f"{size:.0f} MB")
    show("the largest process", max(best[path][1] for path in commands), "MB", 1000)
    finish()

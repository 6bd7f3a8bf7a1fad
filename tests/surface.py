"""The public surface as data: names, commands, job keys, and what the commands answer.

`python tests/surface.py` adds a record to tests/released/surface/ with all that the earlier ones lack.
"""

import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import camcad
import camcad.mechanisms

RELEASED = Path(__file__).parent / "released"
# Each runs in an empty folder, after `camcad build` of rocker-cam into it. {} is the folder of the released samples.
CALLS = [
    "verify {}/rocker-cam.toml rocker-cam.dxf",
    "verify {}/rocker-cam.toml rocker-cam.step",
    "verify {}/rocker-cam.toml rocker-cam.mill.h",
    "simulate {}/trimmed-cam.toml",
    "hodograph {}/rocker-cam.toml -o .",
    "compare -o .",
    "sizes",
    "posts",
]


def _arguments(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [each.name, each.kind.name.lower(), *([] if each.default is each.empty else [repr(each.default)])]
        for each in found
        if each.name != "self"
    ]


def names():
    """For each name its arguments as [name, kind, default]; None for what is not called."""
    found = {}
    for module in (camcad, camcad.mechanisms):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _arguments(value)
            if not inspect.isclass(value):
                continue
            own = [base for base in value.__mro__ if base.__module__.startswith("camcad")]
            for member in {key for base in own for key in (*vars(base), *vars(base).get("__annotations__", ()))}:
                if not member.startswith("_") or member == "__call__":
                    held = getattr(value, member, None)
                    is_method = inspect.isfunction(held) or inspect.ismethod(held)
                    found[f"{path}.{member}"] = _arguments(held) if is_method else None
    return dict(sorted(found.items()))


def commands():
    """For each command its positional arguments and flags, in the shape of a function's arguments."""
    from camcad.cli import app

    def arguments(command):
        return [
            [
                flag,
                "keyword_only" if flag.startswith("-") else "positional",
                *([] if each.required else [str(each.default)]),
            ]
            for each in command.params
            for flag in (*each.opts, *each.secondary_opts)
        ]

    group = typer.main.get_command(app)
    return {"camcad": arguments(group)} | {f"camcad {name}": arguments(each) for name, each in group.commands.items()}


def job_keys():
    """Each key of a job file by its path, with its choices."""
    from camcad.job.schema.job import json_schema

    schema = json_schema()

    def walk(node, path):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        yield from (f"{path} = {choice}" for choice in (*node.get("enum", ()), *node.get("examples", ())))
        for inner in (*node.get("anyOf", ()), *node.get("prefixItems", ()), *filter(None, [node.get("items")])):
            yield from walk(inner, path)
        for name, inner in node.get("properties", {}).items():
            yield f"{path}.{name}".lstrip(".")
            yield from walk(inner, f"{path}.{name}".lstrip("."))

    return dict.fromkeys(sorted(walk(schema, "")))


def flat(tree, path=""):
    """Each value of a JSON result by its path. Files go by their names, and of a long list only the first entries."""
    if isinstance(tree, dict):
        entries = [(name, value) for name, value in tree.items()]
    elif isinstance(tree, list) and tree and not path.endswith("/warnings"):
        named = [each.get("path", each.get("name")) if isinstance(each, dict) else None for each in tree]
        entries = list(zip(named, tree, strict=True) if all(named) else enumerate(tree[:8]))
    else:
        return {path: tree}
    return {key: value for name, inner in entries for key, value in flat(inner, f"{path}/{name}").items()}


def answers(run):
    """The JSON of each of CALLS. `run` takes a command's arguments, and returns its standard output."""
    samples = RELEASED / "samples-1"
    run("build", samples / "rocker-cam.toml", "-o", ".", "--formats", "dxf,step,gcode")
    return {call: flat(json.loads(run(*(word.format(samples) for word in call.split()), "--json"))) for call in CALLS}


def recorded():
    """All records in one, by section."""
    merged = {}
    for path in sorted(RELEASED.glob("surface/*.json"), key=lambda path: int(path.stem)):
        for section, entries in json.loads(path.read_text("utf-8")).items():
            for key, value in entries.items():
                merged.setdefault(section, {}).setdefault(key, []).append(value)
    return merged


def _record():
    now = {"names": names(), "commands": commands(), "job keys": job_keys()}
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments):
            command = [sys.executable, "-m", "camcad", *arguments]
            return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout

        now |= answers(run)
        for job in sorted(RELEASED.glob("samples-*/*.toml")):
            now[f"{job.parent.name}/{job.name}"] = flat(camcad.build(job, folder))
    before, sections = recorded(), []
    for section, entries in now.items():
        known = before.get(section, {})
        lines = [
            f"  {json.dumps(key, ensure_ascii=False)}: {json.dumps(value, ensure_ascii=False)}"
            for key, value in entries.items()
            if key not in known or (section in ("names", "commands") and value not in known[key])
        ]
        sections += [f' "{section}": {{\n' + ",\n".join(lines) + "\n }"] if lines else []
    if sections:
        number = 1 + len(list(RELEASED.glob("surface/*.json")))
        (RELEASED / f"surface/{number}.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")


if __name__ == "__main__":
    _record()

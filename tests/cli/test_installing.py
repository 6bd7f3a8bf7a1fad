"""pip installs camcad into an environment of its own, which borrows only the dependencies from this one."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from examples import ROOT, tool

pytestmark = pytest.mark.slow


def run(folder, *command):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_"))}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    run(ROOT, sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder)
    return next(folder.glob("*.whl"))


def git_address(folder):
    """Of a repository with this checkout's files, as they are now."""
    git, source = tool("git", "git"), folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", ".*venv", ".*cache", "out", "__pycache__"))
    run(source, git, "init")
    run(source, git, "add", ".")
    run(source, git, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false", "commit", "-m", "All")
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_address])
def test_an_installed_copy_works_outside_the_checkout(tmp_path, source):
    own, work = tmp_path / "environment", tmp_path / "work"
    venv.create(own, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": own, "platbase": own})
    (own / paths["purelib"] / "borrowed.pth").write_text(sysconfig.get_path("purelib"))  # whose own .pth files rest
    python = shutil.which("python", path=paths["scripts"])
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--ignore-installed"]
    run(tmp_path, python, "-m", "pip", "install", *offline, source(tmp_path))
    work.mkdir()
    assert run(work, python, "-c", "import camcad; print(camcad.__file__)").startswith(str(own))
    camcad = shutil.which("camcad", path=paths["scripts"])
    run(work, camcad, "new", "polygon")
    out = run(work, camcad, "build", "polygon.toml", "--formats", "gcode,drawing,report")
    assert all(f"polygon.{ending}" in out for ending in ("drawing.pdf", "html"))

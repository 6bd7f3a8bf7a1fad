"""An editor that the test starts on loopback lets in its own page alone, and serves only the files that it built."""

import http.client
import re
import subprocess
import sys
from typing import NamedTuple

import pytest
from examples import CAM

pytestmark = pytest.mark.slow

# The command, with a session that builds its job at once, as the page's button would.
COMMAND = """
from camcad.cli import main
from camcad.editor import tasks
from camcad.editor.session import Session

def start(session):
    session.building.result = tasks.build(session.document.job, session.folder / "out")

Session.start = start
main()
"""
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "dGhlIHNhbXBsZSBub25jZQ=="


class Editor(NamedTuple):
    port: int
    token: str
    folder: object

    @property
    def cookie(self):
        return {"Cookie": f"camcad-{self.port}={self.token}"}

    def get(self, path, headers=None):
        """Return the status, the headers and the body of the answer. The request always goes to this editor."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request("GET", path, headers=(headers or {}) | (UPGRADE if path.startswith(SOCKET) else {}))
            answer = connection.getresponse()
            return answer.status, answer.headers, b"" if answer.status == 101 else answer.read()
        finally:
            connection.close()


@pytest.fixture(scope="module")
def editor(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    (folder / "job.toml").write_text('formats = ["svg"]\n' + CAM)
    (folder / "out").mkdir()
    for path in (folder / "private.txt", folder / "out/private.txt"):
        path.write_text("not to be served")
    command = [sys.executable, "-c", COMMAND, "edit", "job.toml", "--no-browser"]
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTEST_CURRENT_TEST", raising=False)  # NiceGUI behaves otherwise under pytest.
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    with process:
        try:
            port, token = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", process.stdout.readline()).groups()
            yield Editor(int(port), token, folder)
        finally:
            process.terminate()


def test_the_token_is_traded_for_a_cookie(editor):
    status, headers, _ = editor.get(f"/?token={editor.token}")
    assert status == 200
    assert headers["set-cookie"] == f"{editor.cookie['Cookie']}; Path=/; HttpOnly; SameSite=Strict"
    assert editor.get(SOCKET, editor.cookie | {"Origin": f"http://127.0.0.1:{editor.port}"})[0] == 101


@pytest.mark.parametrize("path", ["/?a=1", "/files/job.svg?a=1", SOCKET, "/_nicegui_ws/socket.io/?EIO=4"])
def test_a_stranger_is_refused(editor, path):
    signed = f"{path}&token={editor.token}"
    for target, headers in [
        (path, {}),
        (f"{path}&token=", {}),
        (f"{path}&token=%C3%A9", {}),
        (signed[:-1], {}),
        (path, {"Cookie": f"camcad-{editor.port}=wrong"}),
        (path, editor.cookie | {"Sec-Fetch-Site": "same-site"}),
        (signed, {"Host": f"example.invalid:{editor.port}"}),
        (signed, {"Origin": "http://example.invalid"}),
        (signed, {"Origin": "null"}),
        (signed, {"Origin": "http://127.0.0.1"}),
    ]:
        status, answer, _ = editor.get(target, headers)
        assert (status, answer["set-cookie"]) == (403, None), (target, headers)


def test_a_built_file_is_served_in_a_sandbox(editor):
    status, headers, body = editor.get("/files/job.svg", editor.cookie)
    assert (status, body) == (200, (editor.folder / "out/job.svg").read_bytes())
    assert headers["content-security-policy"].startswith("sandbox")


def test_no_other_file_is_served(editor):
    from nicegui import __version__

    names = ["private.txt", "../private.txt", "..%2Fprivate.txt", f"{editor.folder}/private.txt"]
    names.append("..%2F" * 12 + names[-1])
    folders = ["", "/out", "/files"]
    folders += [f"/_nicegui/{__version__}/{kind}" for kind in ("static", "libraries", "components", "resources/a")]
    for path in ["/job.toml", "/docs", *(f"{folder}/{name}" for folder in folders for name in names)]:
        status, _, body = editor.get(path, editor.cookie)
        assert status == 404, path
        assert b"not to be served" not in body


def test_it_listens_on_loopback_alone(monkeypatch):
    from camcad.editor.server import serve
    from camcad.errors import JobError

    asked = []

    def refuse(address):
        asked.append(address)
        raise OSError(98, "Address already in use")

    monkeypatch.setattr("socket.create_server", refuse)
    with pytest.raises(JobError, match="Choose another with --port"):
        serve(None, 0, print)
    assert asked == [("127.0.0.1", 0)]


def test_other_commands_do_not_import_the_editor(job):
    script = """
import atexit, sys
atexit.register(lambda: print([name for name in sys.modules if name.startswith(("nicegui", "camcad.editor"))]))
import camcad.api, camcad.cli.preview
from camcad.cli import main
main()
"""
    command = [sys.executable, "-c", script, "sweep", job(CAM), "cam.base_radius=30:30:1"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1] == "[]"

"""The command `camcad preview`."""

from camcad.cli.arguments import JobFile, OpensBrowser, Port


def run(
    job: JobFile,
    port: Port = 0,
    browser: OpensBrowser = True,
) -> None:
    """Show a job in the browser, redrawn at each save.

    Keep it running while you edit the job, and stop it with Ctrl+C. No file is written.
    """
    import threading
    from contextlib import suppress

    from camcad.cli.serving import announce
    from camcad.files import read_bytes
    from camcad.job.loading import MAX_BYTES
    from camcad.job.preview import Preview, server_for

    read_bytes(job, MAX_BYTES)  # Refuses a missing or unreadable file before the server starts.
    preview = Preview(job)
    with server_for(preview, port) as server, suppress(KeyboardInterrupt):
        threading.Thread(target=preview.watch, daemon=True).start()
        announce(f"Showing {job}", f"http://127.0.0.1:{server.server_port}/", opens_browser=browser)
        server.serve_forever()

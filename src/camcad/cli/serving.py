"""Tells the user where a page is served, for the preview and the editor."""

import sys
import threading


def announce(what: str, address: str, *, opens_browser: bool) -> None:
    """Print the address, and open it in the browser if that is wanted and the command runs in a terminal."""
    import webbrowser

    print(f"{what} at {address} until you press Ctrl+C.", flush=True)
    if opens_browser and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

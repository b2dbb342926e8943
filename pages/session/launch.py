"""Starting the dashboard from the `metabayes` command."""

import os
import subprocess
import sys
from pathlib import Path


def serve(host: str, port: int | None, no_browser: bool) -> int:
    """Hand over to Streamlit, which reads the theme and privacy settings that lie beside app.py."""
    app = Path(__file__).resolve().parents[2] / "app.py"
    # -P keeps the user's own folder off the import path.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(app), f"--server.address={host}"]
    if port is not None:
        command.append(f"--server.port={port}")
    if no_browser:
        command.append("--server.headless=true")
    if host in ("0.0.0.0", "::"):
        # Streamlit's greeting would ask a web service for this machine's public address.
        port = port or 8501
        command += ["--logger.hideWelcomeMessage=true", f"--server.port={port}"]
        print(f"Serving to anyone who can reach this machine on port {port}. Here: http://localhost:{port}", flush=True)
    if os.name == "posix":
        os.execv(sys.executable, command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0

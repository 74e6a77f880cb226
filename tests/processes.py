"""Running the command as a process of its own."""

import signal
import subprocess
import sys

#: Enough to compile every kernel on a slow machine.
SECONDS = 600


def start(arguments, prepare=lambda: None, **options):
    def before():
        # Under nohup or in a shell's background, SIGINT is ignored, and a child inherits that.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        prepare()

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", "oligoseed", *arguments.split()]
    return subprocess.Popen(command, preexec_fn=before, **pipes, **options)


def finish(process):
    """Its output and its messages."""
    try:
        return process.communicate(timeout=SECONDS)
    finally:
        process.kill()

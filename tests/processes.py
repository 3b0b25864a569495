"""Running pvchar as users do, and waiting for it."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
PVCHAR = Path(sys.executable).with_name("pvchar")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, patience=180):
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return value


def without_server(**variables):
    """The environment of a user who has started nothing."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | variables


def start(*arguments, program=PVCHAR, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([program, *map(str, arguments)], **options)


def run(*arguments, program=PVCHAR, status=0, **options):
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == status, done.stdout[-2000:] + done.stderr[-4000:]
    assert "Traceback" not in done.stderr, done.stderr
    return done


def family(process):
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def alive(processes):
    def lives(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if lives(process)]


def kill_family(process):
    if process.poll() is None:
        for member in family(process):
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


@contextmanager
def serving(folder, *arguments, program=PVCHAR, **variables):
    """`pvchar serve`, started in a folder, once it is ready. Its output is in serve.log there."""
    log = folder / "serve.log"
    with log.open("w") as output:
        environment = without_server(**variables)
        process = start("serve", *arguments, program=program, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        wait_until(lambda: "Serving at" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        kill_family(process)

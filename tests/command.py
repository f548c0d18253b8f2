"""Runs the command in a process of its own, forked from one that has done the imports.

Importing takes most of a short command's time, and the tests run a hundred.
Those that keep running, such as `run` and `serve`, still start from cold.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

_STREAMS = ("stdin", "stdout", "stderr")
_PROCESSES = multiprocessing.get_context("forkserver" if hasattr(os, "fork") else "spawn")
_PROCESSES.set_forkserver_preload(
    ["apprise", "riskmon.alerts", "riskmon.care.enrolment", "riskmon.cli", "riskmon.lab.replay"]
)


def run(folder, *arguments, stdin=""):
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, name) for name in _STREAMS]
        files[0].write_text(stdin, "utf-8")
        process = _PROCESSES.Process(target=_main, args=(folder, list(map(str, arguments)), dict(os.environ), files))
        process.start()
        process.join(120)
        if process.is_alive():
            process.kill()
            raise TimeoutError(arguments)
        return CompletedProcess(arguments, process.exitcode, *(file.read_text("utf-8") for file in files[1:]))


def _main(folder, arguments, environment, files):
    from riskmon.cli import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    multiprocessing.set_start_method(multiprocessing.get_all_start_methods()[0], force=True)
    for number, (name, file) in enumerate(zip(_STREAMS, files, strict=True)):
        stream = file.open("w" if number else "r", buffering=1, encoding="utf-8")
        os.dup2(stream.fileno(), number)
        setattr(sys, name, stream)
    sys.argv = ["riskmon", *arguments]
    main()

"""Running the program, and following its events."""

import json
import os
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ._errors import StudyError, StudyWarning
from ._program import environment, program
from ._result import Result, digests
from ._study import prepared

Event = dict[str, Any]


class _Line:
    """Progress as one line of standard error, which terminals and notebooks can rewrite."""

    def __init__(self) -> None:
        self.shown = ""

    def show(self, text: str) -> None:
        if text != self.shown:
            print(
                f"\r{text:{len(self.shown)}}", end="" if text else "\r", file=sys.stderr, flush=True
            )
            self.shown = text


def _relay(lines: Iterable[str], kept: list[str]) -> None:
    """Passes on what scripts print, which a notebook would otherwise never show."""
    for line in lines:
        kept.append(line)
        print(line, end="", file=sys.stderr)


def _stop(process: "subprocess.Popen[str]") -> None:
    """Ends the program, which first has a few seconds to remove its unfinished files."""
    process.terminate()
    try:
        process.wait(timeout=5)
    except subprocess.TimeoutExpired:
        process.kill()


def _follow(command: list[str], on_progress: Callable[[Event], None]) -> Event:
    """Runs the program to its end, and returns the event of its success."""
    pipe = subprocess.PIPE
    last: Event = {}
    printed: list[str] = []
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=pipe,
        stderr=pipe,
        env=environment(),
        encoding="utf-8",
        errors="replace",
    ) as process:
        relay = threading.Thread(target=_relay, args=(process.stderr, printed))
        relay.start()
        try:
            for line in process.stdout or []:
                last = json.loads(line)
                if last["event"] == "progress":
                    on_progress(last)
        except BaseException:
            # A notebook interrupts only its own process. Finished jobs stay in the cache.
            _stop(process)
            raise
        finally:
            process.wait()
            relay.join()
    if last.get("event") == "finished":
        return last
    ending = f"the pointstudy program ended with status {process.returncode}"
    raise StudyError(last.get("message") or f"{ending}\n{''.join(printed[-20:])}".strip())


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    data: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] = "results",
    *,
    name: str | None = None,
    jobs: int | None = None,
    allow_scripts: bool = False,
    progress: bool | Callable[[float], None] = True,
) -> Result:
    """Runs a study, computing only what is not yet in the cache.

    Args:
        study: A study file, or a dict with the same keys. A dict's paths start from the working
            directory.
        data: pandas, polars or GeoPandas frames, or AnnData objects. Each key stands for that file
            name in the study.
        out: The folder of results. A dict, or a study with `data`, is saved with its results
            in `out/NAME.inputs`, where the command alone can run it again.
        name: The name of the results. Default: the file's, or "study" for a dict.
        jobs: How many threads to use. Default: one for each core.
        allow_scripts: Whether the study may run its Python and R scripts.
        progress: Whether to show progress, or a function that is given the share that is done.

    Raises:
        StudyError: With the program's own message.
    """
    out = Path(out).absolute()
    command = [str(program()), "run", "--out", str(out), "--json"]
    if jobs is not None:
        command.append(f"--jobs={jobs}")
    if allow_scripts:
        command.append("--allow-scripts")
    line = _Line()

    def on_progress(event: Event) -> None:
        if callable(progress):
            progress(event["share"])
        elif progress:
            line.show(f"{event['study']}: {event['status']}")

    try:
        with prepared(study, {} if data is None else data, out, name) as file:
            finished = _follow([*command, str(file.path)], on_progress)
    finally:
        line.show("")
    for warning in finished["warnings"]:
        warnings.warn(warning, StudyWarning, stacklevel=2)
    report = Path(finished["report"])
    return Result(
        study=file.saved,
        report=report,
        findings=finished["findings"],
        warnings=finished["warnings"],
        jobs=finished["jobs"],
        computed=finished["computed"],
        _digests=digests(report.parent),
    )

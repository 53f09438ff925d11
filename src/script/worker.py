"""Answers pointstudy's calls of a user's Python functions. `message.rs` describes the exchange."""

from __future__ import annotations

import contextlib
import linecache
import multiprocessing
import os
import random
import signal
import struct
import sys
import traceback
import types
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, BinaryIO, NoReturn

# Its absence is reported once there is a way to.
with contextlib.suppress(ImportError):
    import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Numbers = NDArray[np.float64]
    Bounds = tuple[tuple[float, float], tuple[float, float]]
    # A call's outcome with its words, and up to two rows of numbers.
    Reply = tuple[list[str], list[Numbers]]

MARKER = b"\n\x01pointstudy\x02"
# The most characters of an exception's message, and the most calls of its traceback.
MESSAGE = 500
FRAMES = 12
MILLISECONDS_A_DAY = 86_400_000
# This worker's own folder, which pointstudy removes however the run ends.
FOLDER = os.path.dirname(os.path.abspath(__file__))


class Fatal(Exception):
    """What makes further calls pointless. Its arguments are the cause and the remedy."""


class Channel:
    """The pipes to and from pointstudy, moved to where the user's code cannot disturb them."""

    def __init__(self) -> None:
        sys.stdout.flush()
        self.input: BinaryIO = os.fdopen(os.dup(0), "rb")
        self.output: BinaryIO = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr

    def take(self, size: int) -> bytes:
        data = self.input.read(size)
        if len(data) < size:
            sys.exit(0)
        return data

    def count(self) -> int:
        return int.from_bytes(self.take(4), "little")

    def numbers(self) -> Numbers:
        # A copy, which the user's code may change.
        return np.frombuffer(bytearray(self.take(8 * self.count())), "<f8")

    def texts(self) -> list[str]:
        return [self.take(self.count()).decode() for _ in range(self.count())]

    def columns(self) -> dict[str, Numbers]:
        return {name: self.numbers() for name in self.texts()}

    def send(self, replies: Sequence[Reply]) -> None:
        parts = []
        for texts, rows in replies:
            parts.append(struct.pack("<I", len(texts)))
            for text in texts:
                encoded = text.encode(errors="replace")
                parts += [struct.pack("<I", len(encoded)), encoded]
            for row in rows:
                parts += [struct.pack("<I", len(row)), row.astype("<f8").tobytes()]
            parts.append(struct.pack("<I", 0) * (2 - len(rows)))
        self.output.write(MARKER + b"".join(parts).hex().encode() + b"\n")
        self.output.flush()

    def end(self, cause: str, remedy: str, before: Sequence[Reply] = ()) -> NoReturn:
        self.send([*before, (["fatal", cause, remedy], [])])
        sys.exit(1)


@dataclass(frozen=True)
class Grid:
    """A covariate on cells. `values[j, i]` is at the centre `x[i]`, `y[j]`, and both ascend."""

    x: Numbers
    y: Numbers
    values: Numbers
    bounds: Bounds
    labels: tuple[str, ...]
    """If its values are classes, the name of each of 0, 1, 2 and so on."""

    def at(self, x: ArrayLike, y: ArrayLike) -> Numbers:
        """The value of the cell that holds each point, or NaN beyond the grid."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        (left, right), (bottom, top) = self.bounds
        inside = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
        rows, columns = self.values.shape
        column = ((x[inside] - left) / (right - left) * columns).astype(int)
        row = ((y[inside] - bottom) / (top - bottom) * rows).astype(int)
        values = np.full(x.shape, np.nan)
        # The upper and the right edge belong to the last cells.
        values[inside] = self.values[np.minimum(row, rows - 1), np.minimum(column, columns - 1)]
        return values


@dataclass(frozen=True)
class Window:
    """A polygon, with the period and the covariates of the points in it.

    Each ring is an array of vertices, not closed, with the inside on its left.
    """

    rings: tuple[Numbers, ...]
    area: float
    bounds: Bounds
    period: tuple[float, float] | None = None
    dates: tuple[np.datetime64, np.datetime64] | None = None
    grids: dict[str, Grid] = field(default_factory=dict)

    def contains(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point is inside: a ray from it then crosses an odd number of edges."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        inside = np.zeros(x.shape, bool)
        for ring in self.rings:
            for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, -1, axis=0)):
                if y0 != y1:
                    is_level = (y0 <= y) != (y1 <= y)
                    inside ^= is_level & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return inside


@dataclass
class Pattern:
    """Points in a window. `t` and `types` are None if the points have none."""

    x: Numbers
    y: Numbers
    t: Numbers | None
    types: NDArray[np.str_] | None
    marks: dict[str, Numbers]
    samples: dict[str, Numbers]
    window: Window
    covariates: dict[str, NDArray[Any]] = field(default_factory=dict)
    labels: dict[str, NDArray[np.object_]] = field(default_factory=dict)

    @property
    def period(self) -> tuple[float, float] | None:
        return self.window.period

    @property
    def dates(self) -> tuple[np.datetime64, np.datetime64] | None:
        return self.window.dates

    @property
    def grids(self) -> dict[str, Grid]:
        return self.window.grids

    def __len__(self) -> int:
        return len(self.x)


def read_window(channel: Channel) -> Window:
    lengths = channel.numbers().astype(int)
    x, y, (area,) = channel.numbers(), channel.numbers(), channel.numbers()
    vertices = np.column_stack([x, y])
    # One window serves many calls, so none may change it.
    vertices.flags.writeable = False
    rings = tuple(np.split(vertices, np.cumsum(lengths)[:-1]))
    bounds = (float(x.min()), float(x.max())), (float(y.min()), float(y.max()))
    return Window(rings, float(area), bounds)


def read_grid(channel: Channel) -> Grid:
    left, right, bottom, top, columns, rows = channel.numbers().tolist()
    labels = tuple(channel.texts())
    x = left + (np.arange(columns) + 0.5) * (right - left) / columns
    y = bottom + (np.arange(rows) + 0.5) * (top - bottom) / rows
    values = channel.numbers().reshape(len(y), len(x))
    # One grid serves many calls, so none may change it.
    for array in (x, y, values):
        array.flags.writeable = False
    return Grid(x, y, values, ((left, right), (bottom, top)), labels)


def as_date(days: float) -> np.datetime64:
    return np.datetime64(round(days * MILLISECONDS_A_DAY), "ms")


def label_array(names: Sequence[str]) -> NDArray[np.object_]:
    """The names of some classes, after None for a missing one."""
    return np.array([None, *names], object)


def as_labels(numbers: Numbers, names: NDArray[np.object_]) -> NDArray[np.object_]:
    """The labels in a `label_array` of classes that are numbered from 0, with NaN for none."""
    labels: NDArray[np.object_] = names[np.nan_to_num(numbers + 1).astype(int)]
    return labels


class Background:
    """What many calls have in common, which is sent only when it changes."""

    def __init__(self) -> None:
        self.period: tuple[float, float] | None = None
        self.dates: tuple[np.datetime64, np.datetime64] | None = None
        self.kept_grids: list[Grid] = []
        self.grids: dict[str, Grid] = {}
        self.labels: dict[str, NDArray[np.object_]] = {}
        self.window: Window | None = None

    def update(self, channel: Channel, parts: list[str]) -> Window:
        """Reads these new `parts`, and gives the window of their call."""
        if "window" in parts:
            self.window = read_window(channel)
        if "period" in parts:
            ends = channel.numbers().tolist()
            self.period = (ends[0], ends[1]) if ends else None
            self.dates = (as_date(ends[2]), as_date(ends[3])) if len(ends) > 2 else None
        if "grids" in parts:
            old, new = channel.numbers().astype(int)
            self.kept_grids[old:] = [read_grid(channel) for _ in range(new)]
            names, slots = channel.texts(), channel.numbers().astype(int)
            self.grids = {name: self.kept_grids[slot] for name, slot in zip(names, slots)}
        if "labels" in parts:
            names = channel.texts()
            self.labels = {name: label_array(channel.texts()) for name in names}
        assert self.window is not None, "the first call has a window"
        if parts:
            timed = replace(self.window, period=self.period, dates=self.dates)
            self.window = replace(timed, grids=dict(self.grids))
        return self.window


def read_pattern(channel: Channel, window: Window, background: Background) -> Pattern:
    places = channel.columns()
    type_names = channel.texts()
    type_numbers = channel.numbers()
    marks = channel.columns()
    channel.texts()  # The chosen mark matters only to R.
    samples = channel.columns()
    covariates: dict[str, NDArray[Any]] = channel.columns()
    for name, values in covariates.items():
        classes = background.grids[name].labels
        if classes:
            covariates[name] = as_labels(values, label_array(classes))
    labels = {
        name: as_labels(numbers, background.labels[name])
        for name, numbers in channel.columns().items()
    }
    of_points = np.array(type_names)[type_numbers.astype(int)] if type_names else None
    x, y, t = places["x"], places["y"], places.get("t")
    return Pattern(x, y, t, of_points, marks, samples, window, covariates, labels)


def read_parameters(channel: Channel) -> dict[str, object]:
    def value(kind: str, text: str, number: float) -> object:
        if kind == "integer":
            return int(text)
        return {"number": number, "text": text, "flag": bool(number)}[kind]

    names, kinds, texts = channel.texts(), channel.texts(), channel.texts()
    return dict(zip(names, map(value, kinds, texts, channel.numbers().tolist())))


def describe(value: object) -> str:
    shape = getattr(value, "shape", ())
    if shape:
        return f"an array of shape {tuple(shape)}"
    return "None" if value is None else f"a value of type {type(value).__name__}"


def as_row(value: Any, remedy: str) -> Numbers:
    """A number or a sequence of numbers as an array. None, text and the like are not numbers."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.ndim > 1:
        raise Fatal(f"it returned {describe(value)}", remedy)
    row: Numbers = np.atleast_1d(array.astype(float))
    if np.ma.isMaskedArray(value):
        row[np.atleast_1d(np.ma.getmaskarray(value))] = np.nan
    return row


def as_statistic(value: Any) -> Reply:
    remedy = "return a number for each r, or one number if there is no r; NaN is undefined"
    return ["returned"], [as_row(value, remedy)]


def as_points(value: Any) -> Reply:
    remedy = "return `x, y`: a tuple of two arrays of coordinates"
    if hasattr(value, "keys") and "x" in value and "y" in value:
        others = [str(name) for name in value if name not in ("x", "y")]
        return ["returned", *others], [as_row(value[name], remedy) for name in "xy"]
    # One array is refused, since two points as rows cannot be told from x and y as rows.
    if not isinstance(value, (tuple, list)) or len(value) != 2:
        raise Fatal(f"it returned {describe(value)}", remedy)
    return ["returned"], [as_row(axis, remedy) for axis in value]


def as_estimates(value: Any) -> Reply:
    remedy = 'return one number under each name, as in `{"scale": 0.1}`'
    named = value._asdict() if hasattr(value, "_asdict") else value
    if not hasattr(named, "items"):
        raise Fatal(f"it returned {describe(value)}", remedy)
    items = [(str(name), as_row(number, remedy)) for name, number in named.items()]
    for name, row in items:
        if len(row) != 1:
            raise Fatal(f"it returned {len(row)} numbers as `{name}`", remedy)
    return ["returned", *(name for name, _ in items)], [np.array([row[0] for _, row in items])]


CONVERSIONS: Mapping[str, Callable[[Any], Reply]] = {
    "statistic": as_statistic,
    "process": as_points,
    "fit": as_estimates,
}


def without_folders(text: str) -> str:
    """Results hold no absolute path, so a file is named from the folder of its package."""
    folders = [folder for folder in [os.getcwd(), *sys.path] if len(folder) > 3]
    for folder in sorted(folders, key=len, reverse=True):
        text = text.replace(os.path.join(folder, ""), "")
    return text


def explain(error: BaseException) -> list[str]:
    """An exception's class, message and traceback, in a form that no version of Python changes."""
    frames = [own for own in traceback.extract_tb(error.__traceback__) if own.filename != __file__]
    if len(frames) > FRAMES:
        frames = frames[: FRAMES // 2] + frames[-FRAMES // 2 :]
    lines = []
    for frame in frames:
        lines.append(f'  File "{frame.filename}", line {frame.lineno}, in {frame.name}')
        lines += [f"    {frame.line.splitlines()[0]}"] if frame.line else []
    message = without_folders(" ".join(str(error).split()))[:MESSAGE]
    return [type(error).__name__, message, without_folders("\n".join(lines))]


def fatal(doing: str, error: BaseException, remedy: str) -> Fatal:
    kind, message, frames = explain(error)
    return Fatal(f"{doing} raised {kind}: {message}\n{frames}", remedy)


def set_seeds(words: Numbers) -> int:
    key = words.astype("<u4")
    seed = int.from_bytes(key.tobytes(), "little")
    random.seed(seed)
    np.random.seed(key)
    return seed


def run_script(namespace: dict[str, Any], name: str, path: str, text: str) -> None:
    namespace["__file__"] = path
    linecache.cache[name] = (len(text), None, text.splitlines(True), name)
    # Whatever it draws as it loads must be the same in every worker.
    set_seeds(np.zeros(8))
    exec(compile(text, name, "exec", dont_inherit=True), namespace)


def run_script_in_child(namespace: dict[str, Any], name: str, path: str, text: str) -> None:
    """Loads a script in a process that it has started, which looks its functions up by name."""
    before = dict(namespace)
    process: Any = multiprocessing.current_process()
    # With this mark `multiprocessing` starts no process, which would load the script in its turn.
    process._inheriting = True
    try:
        run_script(namespace, name, path, text)
    except (Exception, SystemExit) as error:
        # A pool waits for ever for a task that its process could not read. So the import succeeds,
        # and every function of the script raises an error that the pool hands back.
        words = (
            f"a process that the script started could not load it ({type(error).__name__}); "
            "start processes only within functions"
        )

        def refuse(*_: object, **__: object) -> NoReturn:
            raise ImportError(words)

        namespace.clear()
        namespace.update(before, __getattr__=lambda _: refuse)
    finally:
        del process._inheriting
        # As in any new process. With the seed of loading, all of them would draw the same numbers.
        random.seed()
        np.random.seed()


def make_importable(module: str, name: str, path: str, text: str) -> None:
    """Writes the file from which a process that the script starts can import it as `module`."""
    if FOLDER not in sys.path:
        sys.path.append(FOLDER)
    with open(os.path.join(FOLDER, f"{module}.py"), "w", encoding="ascii") as file:
        arguments = f"globals(), {name!a}, {path!a}, {text!a}"
        file.write(f"__import__('pointstudy_worker').run_script_in_child({arguments})\n")


def load(name: str, path: str, text: str) -> types.ModuleType:
    """Runs a script as a module, so that what it keeps under `__main__` does not run."""
    module = types.ModuleType(f"pointstudy_script_{len(sys.modules)}")
    sys.modules[module.__name__] = module
    sys.path.insert(0, os.path.dirname(path))
    make_importable(module.__name__, name, path, text)
    try:
        run_script(module.__dict__, name, path, text)
    except (Exception, SystemExit) as error:
        remedy = f"mend the script, or install what it needs for {sys.executable}"
        raise fatal("loading the script", error, remedy) from None
    return module


def find(module: types.ModuleType, name: str) -> Callable[..., object]:
    function: Callable[..., object] | None = getattr(module, name, None)
    if not callable(function):
        owners = {key: getattr(own, "__module__", None) for key, own in vars(module).items()}
        known = [key for key, owner in owners.items() if owner == module.__name__]
        remedy = f"it has {', '.join(known)}" if known else "define it at the top level"
        raise Fatal("the script has no such function", remedy)
    return function


class Worker:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.modules: dict[str, types.ModuleType] = {}
        self.background = Background()

    def answer(self, function: Callable[..., object], parameters: dict[str, object]) -> Reply:
        """Reads one call, and makes it."""
        channel = self.channel
        purpose, *parts = channel.texts()
        window = self.background.update(channel, parts)
        seed = set_seeds(channel.numbers())
        arguments: list[object]
        if purpose == "process":
            arguments = [window, np.random.default_rng(seed)]
        else:
            arguments = [read_pattern(channel, window, self.background)]
        if purpose == "statistic":
            r = channel.numbers()
            arguments += [r] if len(r) else []
        try:
            value = function(*arguments, **parameters)
        except (ImportError, MemoryError) as error:
            # These depend on the machine, so they must not be stored as a replicate's result.
            raise fatal("it", error, f"give {sys.executable} what it needs") from None
        except SystemExit as error:
            raise fatal("it", error, "return a value, or raise an exception") from None
        except Exception as error:
            return ["raised", *explain(error)], []
        return CONVERSIONS[purpose](value)

    def serve_batch(self) -> None:
        name, path, text, function_name, folder = self.channel.texts()
        parameters = read_parameters(self.channel)
        (count,) = self.channel.numbers()
        replies: list[Reply] = []
        try:
            if name not in self.modules:
                os.chdir(folder)
                self.modules[name] = load(name, path, text)
            function = find(self.modules[name], function_name)
            for _ in range(int(count)):
                replies.append(self.answer(function, parameters))
        except Fatal as error:
            self.channel.end(error.args[0], error.args[1], replies)
        self.channel.send(replies)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A study's folder is the user's, and gets no caches of ours.
    sys.dont_write_bytecode = True
    os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
    # `multiprocessing` would make a folder for its sockets, and leave it behind after Ctrl-C.
    getattr(multiprocessing.current_process(), "_config", {})["tempdir"] = FOLDER
    pipes = Channel()
    if "np" not in globals():
        pipes.end(
            f"{sys.executable} has no numpy",
            "install it there, or name another Python in POINTSTUDY_PYTHON",
        )
    pipes.send([(["returned"], [])])
    worker = Worker(pipes)
    while True:
        worker.serve_batch()

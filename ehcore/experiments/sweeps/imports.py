"""The source files that a policy imports as it runs, which its pickle does not hold. None is executed."""

import dis
import importlib.util
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from types import CodeType

_OURS = Path(__file__).resolve().parents[2]


def is_own_file(path: str | Path) -> bool:
    """Whether it is Python source that is neither installed, nor part of Python or of ehcore."""
    text = str(path)
    is_installed = "site-packages" in text or "dist-packages" in text
    if is_installed or not text.endswith(".py") or text.startswith(sysconfig.get_path("stdlib")):
        return False
    return not Path(path).resolve().is_relative_to(_OURS)


def files_of_module(name: str, members: Iterable[str] = ()) -> Iterator[Path]:
    """Of a module, the packages above it, and those of its `members` that are modules."""
    top, _, rest = name.partition(".")
    with suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(top):
            if spec.origin and spec.origin.endswith(".py"):
                yield Path(spec.origin)
            for folder in spec.submodule_search_locations or ():
                yield from _files_below(Path(folder), rest, members)


def files_imported_by(code: CodeType) -> Iterator[Path]:
    """By any import statement in it, reached or not."""
    steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname != "IMPORT_NAME":
            continue
        if level.argval:
            package = Path(code.co_filename, *[".."] * level.argval).resolve()
            yield from _files_below(package, step.argval, members.argval or ())
        else:
            yield from files_of_module(step.argval, members.argval or ())
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from files_imported_by(constant)


def with_their_imports(files: Iterable[Path]) -> set[Path]:
    """Imports are followed through the user's own files, but not into a library."""
    found, waiting = set[Path](), list(files)
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            if is_own_file(path):
                with suppress(OSError, SyntaxError, ValueError):
                    waiting += files_imported_by(compile(path.read_bytes(), path, "exec"))
    return found


def _files_below(package: Path, name: str, members: Iterable[str]) -> Iterator[Path]:
    stems = list(accumulate(filter(None, name.split(".")), Path.joinpath, initial=package))
    stems += [stems[-1] / member for member in members]
    candidates = [*(stem / "__init__.py" for stem in stems), *(Path(f"{stem}.py") for stem in stems[1:])]
    return filter(Path.is_file, candidates)

"""Machine code on disk, which is used for as long as nothing that its kernel uses has changed.

Numba's own cache watches only a kernel's own file, so it misses helpers and constants from other
files, and it takes half a second to start. Numba has no public way to replace it. So this file
uses its private names, pyproject.toml allows only the versions that are tested, and a version
that has changed those names stops the program instead of silently compiling on every run.
"""

import hashlib
import inspect
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import is_jitted

from seisrobust.errors import SeisrobustError
from seisrobust.kernels.turns import claimed, say_compiling

log = logging.getLogger(__name__)
_TOOLS = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__


class KernelCache(NullCache):  # type: ignore[misc]
    """A file for each signature and processor. One that is stale or damaged is made again."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function, self._claims = function, ExitStack()

    def serve(self, compiled: Any) -> None:
        if not isinstance(getattr(compiled, "_cache", None), NullCache):
            raise SeisrobustError(
                f"numba {numba.__version__} is not supported; install a version that seisrobust "
                "requires"
            )
        compiled._cache, compile_it = self, compiled.compile

        def compile_and_release(signature: Any) -> Any:
            with global_compiler_lock, self._claims:
                return compile_it(signature)

        compiled.compile = compile_and_release

    def load_overload(self, signature: Any, context: Any) -> Any:
        """If it is not there, one process compiles it while the others wait."""
        if (found := self._stored(signature, context)) is None:
            self._claims.enter_context(claimed(self._paths(signature, context)))
            if (found := self._stored(signature, context)) is None:
                say_compiling()
        return found

    def _stored(self, signature: Any, context: Any) -> Any:
        for path in self._paths(signature, context):
            try:
                seal, _, code = path.read_bytes().partition(b"\n")
            except OSError:
                continue
            if seal == self._seal(code):
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            raise TypeError(f"{self._function.__name__} uses a global array too large to store")
        code = dumps(result._reduce())
        for path in self._paths(signature, result.target_context):
            partial = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(self._seal(code) + b"\n" + code)
                partial.replace(path)
                return
            except OSError:
                with suppress(OSError):
                    partial.unlink()
        _say_unsaved()

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        function, target = self._function, context.codegen().magic_tuple()
        slot = _digest(str((signature, target, _TOOLS, bool(numba.config.BOUNDSCHECK))).encode())
        name = f"{function.__module__}.{function.__name__.strip('<>')}-{slot[:16]}.kernel"
        beside = Path(inspect.getfile(function)).parent / "__pycache__"
        home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        folders = [beside, *[home / "seisrobust"] * home.is_absolute()]
        chosen = numba.config.CACHE_DIR
        return [folder / name for folder in ([Path(chosen)] if chosen else folders)]

    def _seal(self, code: bytes) -> bytes:
        return _digest(fingerprint(self._function).encode() + code).encode()


def fingerprint(function: Any) -> str:
    """Of a function's code, and of every kernel and constant that it uses, however indirectly."""
    reached = [function]
    for each in reached:
        reached += [other for other in _description(each)[1] if other not in reached]
    return _digest("".join(_description(each)[0] for each in reached).encode())


@cache
def _description(function: Any) -> tuple[str, list[Any]]:
    """Of its own code and constants; and the kernels that it calls."""
    names, called = sorted(set(_names(function.__code__))), list[Any]()
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    used += [*(function.__defaults__ or ()), *function.__annotations__.values()]
    own = _instructions(function.__code__, function.__doc__)
    return repr((own, [_described(each, names, called) for each in used])), called


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        yield from _names(inner)


def _instructions(code: CodeType, docstring: str | None = None) -> object:
    """Without line numbers or the docstring, which change nothing."""
    constants = [
        _instructions(each) if isinstance(each, CodeType) else each
        for each in code.co_consts
        if not (isinstance(each, str) and each == docstring)
    ]
    return code.co_code, code.co_names, code.co_varnames, constants


def _described(value: Any, names: list[str], called: list[Any]) -> object:
    """`names` are those in the code that uses the value, which include its attributes.

    Kernels are added to those `called`.
    """
    if is_jitted(value):
        called.append(value.py_func)
        return value.py_func.__module__, value.py_func.__name__
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, _digest(value.tobytes())
    if isinstance(value, tuple):
        return [_described(each, names, called) for each in value]
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] in ("numba", "numpy", *sys.stdlib_module_names):
            return value.__name__
        return [
            _described(vars(value)[name], names, called) for name in names if name in vars(value)
        ]
    if isinstance(value, type) and issubclass(value, tuple):
        fields = value.__annotations__.items()
        return value.__module__, [(name, _described(kind, [], called)) for name, kind in fields]
    if hasattr(value, "__wrapped__"):  # an intrinsic, which any part of its file may help to emit
        return value.__name__, _file_digest(inspect.getfile(value.__wrapped__))
    return repr(value)


@cache
def _file_digest(path: str) -> str:
    return _digest(Path(path).read_bytes())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@cache
def _say_unsaved() -> None:
    log.info("compiled code cannot be saved for later runs; set NUMBA_CACHE_DIR to a folder for it")

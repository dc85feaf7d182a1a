"""What every public function does on the way in and out."""

import functools
import importlib
import inspect
import sys
import warnings
from collections.abc import Callable, Iterable
from types import FrameType, ModuleType
from typing import ParamSpec, TypeVar

from . import errors

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Makes a wrong call a `UsageError`, so that every failure is an `Error`."""

    @functools.wraps(function)
    def checked(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return function(*positional, **keywords)
        except errors.Error:
            raise
        except UnicodeEncodeError as error:
            raise errors.UsageError(f"{error.object[:80]!a} is not valid Unicode") from error
        except TypeError as error:
            raise errors.UsageError(str(error)) from error

    return checked


def warn(remarks: Iterable[tuple[bool, str]]) -> None:
    """Each warning names the caller's line, not one of the package."""
    for is_note, text in remarks:
        level = 1
        frame: FrameType | None = inspect.currentframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame = frame.f_back
            level += 1
        warnings.warn(text, errors.Note if is_note else errors.Warning, stacklevel=level)


def need(module: str) -> ModuleType:
    """Imports a package that grampath does not depend on."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise errors.MissingPackageError(f"this needs {package}", f"run `pip install {package}`") from error


def is_of(value: object, module: str, kind: str) -> bool:
    """`isinstance` without an import: a value cannot be of a package that nobody has imported."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))

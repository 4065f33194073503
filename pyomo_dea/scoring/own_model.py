"""An author's own model, named as PATH.py:FUNCTION."""

import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pyomo.environ as pyo

from pyomo_dea.errors import InputError, suggestion
from pyomo_dea.scoring.families import abstract_model

MODULE = "_pyomo_dea_own_model"


def is_own_model(model: object) -> bool:
    """Tell a function, or the path of one, from the name of a standard model."""
    return not isinstance(model, str) or ":" in model or model.lower().endswith(".py")


def path_of(model: str) -> Path:
    """Return the file in PATH.py:FUNCTION."""
    return Path(model if model.lower().endswith(".py") else model.rpartition(":")[0]).expanduser()


def own_model(model: str | Callable[..., Any], **options: Any) -> Callable[[], Any]:
    """Return the function, given those options that are not None. It must take each as an argument."""
    function = _load(model) if isinstance(model, str) else model
    name, signature = getattr(function, "__name__", "The model"), inspect.signature(function)
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if not _takes(function, option):
            raise InputError(f"{name}() has no argument named {option}, so it cannot take `{option}`.")
    try:
        signature.bind(**given)
    except TypeError as error:
        raise InputError(f"{name}() is {error}. Give that argument a default value.") from None
    return partial(function, **given) if given else function


def with_options(model: Any, options: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Give a model's function the options that it takes, and return the others as the model's parameters."""
    given = {option: value for option, value in options.items() if value is not None}
    if isinstance(model, pyo.AbstractModel):
        return model, given
    function = _load(model) if isinstance(model, str) else model
    arguments = {option: value for option, value in given.items() if _takes(function, option)}
    abstract = abstract_model(own_model(function, **arguments))
    declared = abstract.component_map([pyo.Param, pyo.Set])
    parameters = {name: value for name, value in given.items() if name in declared and name not in arguments}
    others = {name: value for name, value in given.items() if name not in parameters}
    return own_model(function, **others), parameters


def _takes(function: Callable[..., Any], option: str) -> bool:
    try:
        inspect.signature(function).bind_partial(**{option: None})
    except TypeError:
        return False
    return True


def _load(model: str) -> Callable[..., Any]:
    path = path_of(model)
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}. Name your own model as PATH.py:FUNCTION.")
    names = _run(path)
    functions = [name for name, value in names.items() if getattr(value, "__module__", "") == MODULE]
    name = "" if model.lower().endswith(".py") else model.rpartition(":")[2]
    if not name:
        raise InputError(f"Name the function that returns the model, as in {path}:{[*functions, 'mine'][0]}.")
    if name not in names:
        advice = suggestion(name, functions) or f" It defines {', '.join(functions) or 'none'}."
        raise InputError(f"{path} has no function {name!r}.{advice}")
    if not callable(names[name]):
        kind = type(names[name]).__name__
        raise InputError(
            f"In {path}, {name!r} must be a function that returns the model. Its type is {kind}."
        )
    return names[name]


def _run(path: Path) -> dict[str, Any]:
    """Run the file. It is no module afterwards, so that its functions reach other processes by value."""
    module = sys.modules[MODULE] = ModuleType(MODULE)
    module.__file__ = str(path)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # it may import the files beside it
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except SyntaxError as error:
        place = f"{error.filename or path}, line {error.lineno or 1}"
        raise InputError(f"{place}: this is not valid Python: {error.msg}.") from error
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    finally:
        del sys.modules[MODULE]
    return vars(module)

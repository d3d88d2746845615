"""Parameters of steps and ingesters: frozen dataclasses, filled from text or from a recipe."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from rfcat.errors import InputError, unknown
from rfcat.geography import Sector
from rfcat.paths import portable

T = TypeVar("T")

MAX_LISTED_VALUES = 100_000
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def setting(
    default: T,
    help: str,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    rising: bool = False,
) -> T:
    """Declare a parameter. `help` gives its unit; the bounds hold for each of its numbers."""
    limits = {"above": above, "least": least, "most": most, "rising": rising}
    metadata = {"help": help, "limits": limits}
    if isinstance(default, dict):
        return typing.cast(T, dataclasses.field(default_factory=default.copy, metadata=metadata))
    return dataclasses.field(default=default, metadata=metadata)


def parse(schema: type[T], settings: Mapping[str, Any], folder: Path, under: T | None = None) -> T:
    """Fill `schema` from `settings`, whose paths are relative to `folder`, and else from `under`.

    A value is of the field's type or is text: `2.5`, `true`, `20,90`, `5:40:1` (a list from 5 to
    40 by 1), `none`. One entry of a mapping is set as `name.key`.
    """
    fields = {field.name: field for field in dataclasses.fields(typing.cast(Any, schema))}
    hints = typing.get_type_hints(schema)
    values: dict[str, Any] = {name: getattr(under, name) for name in fields} if under else {}
    for key, given in settings.items():
        name, _, entry = key.partition(".")
        name = name.replace("-", "_")
        if name not in fields:
            raise unknown("setting", name, fields)
        try:
            value = _convert({entry: given} if entry else given, hints[name], folder)
            _check(value, **fields[name].metadata.get("limits", {}))
        except ValueError as error:
            raise InputError(f"Cannot set {key} to {given!r}: {error}.") from None
        values[name] = values.get(name, {}) | value if entry else value
    return schema(**values)


def record(parameters: Any, folder: Path) -> dict[str, Any]:
    """Every parameter as JSON values, which `parse` reads back with the same `folder`."""
    fields = dataclasses.fields(parameters)
    return {field.name: _plain(getattr(parameters, field.name), folder) for field in fields}


def describe(schema: type) -> list[tuple[str, str, str]]:
    """Each parameter's name, default and meaning, as a user would type and read them."""
    defaults, hints = record(schema(), Path()), typing.get_type_hints(schema)
    lines = []
    for field in dataclasses.fields(schema):
        meaning = field.metadata.get("help", "")
        if choices := _choices(hints[field.name]):
            meaning += f" ({', '.join(choices)})"
        lines.append((field.name, _typed(defaults[field.name]), meaning))
    return lines


def _convert(value: Any, kind: Any, folder: Path) -> Any:
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        absent = value is None or (isinstance(value, str) and value.lower() in ("", "none"))
        return None if absent else _convert(value, members[0], folder)
    if origin is tuple:
        return _sequence(value, members, folder)
    if origin is dict:
        return {key: _convert(item, members[1], folder) for key, item in _mapping(value).items()}
    if origin is Literal:
        spellings = {_folded(choice): choice for choice in members}
        if _folded(value) not in spellings:
            raise ValueError(f"choose from {', '.join(members)}")
        return spellings[_folded(value)]
    if kind is bool:
        if str(value).lower() not in _TRUTH:
            raise ValueError("it must be true or false")
        return _TRUTH[str(value).lower()]
    if kind in (int, float):
        return _number(value, kind)
    if kind is Path:
        return (folder / Path(str(value)).expanduser()).resolve()
    if kind is Sector:
        return value if isinstance(value, Sector) else Sector.parse(str(value))
    if isinstance(value, list | dict):
        raise ValueError("it must be a single value")
    return kind(value)


def _number(value: Any, kind: type) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("it must be a number")
    if kind is int and not number.is_integer():
        raise ValueError("it must be a whole number")
    return int(number) if kind is int else number


def _sequence(value: Any, members: tuple[Any, ...], folder: Path) -> tuple[Any, ...]:
    any_length, numeric = members[-1] is ..., members[0] in (int, float)
    if isinstance(value, str):
        text = value.strip().strip("[]()")
        if numeric and any_length and text.count(":") == 2:
            value = _span(*(_number(part, float) for part in text.split(":")))
        else:
            text = text.replace(":", ",").replace("/", ",") if numeric else text
            parts = [] if text.lower() in ("", "none") else text.split(",")
            value = [part.strip() for part in parts]
    items = list(value) if hasattr(value, "__iter__") else [value]
    if not any_length and len(items) != len(members):
        raise ValueError(f"it takes {len(members)} values, separated by commas")
    return tuple(_convert(item, members[0], folder) for item in items)


def _span(first: float, last: float, step: float) -> list[float]:
    if step <= 0 or not 0 <= (last - first) / step < MAX_LISTED_VALUES:
        raise ValueError(f"first:last:step must rise, in at most {MAX_LISTED_VALUES:,} steps")
    count = math.floor((last - first) / step + 1e-9) + 1
    return [round(first + index * step, 10) for index in range(count)]


def _mapping(value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    pairs = [item.replace("=", ":", 1).partition(":") for item in str(value).split(",")]
    if not all(separator for _, separator, _ in pairs):
        raise ValueError("it takes pairs, as in name:value,name:value")
    return {key.strip(): item.strip() for key, _, item in pairs}


def _check(
    value: Any,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    rising: bool = False,
) -> None:
    numbers = () if value is None else value if isinstance(value, tuple) else (value,)
    if above is not None and any(number <= above for number in numbers):
        raise ValueError(f"it must be above {above:g}")
    if least is not None and any(number < least for number in numbers):
        raise ValueError(f"it must be at least {least:g}")
    if most is not None and any(number > most for number in numbers):
        raise ValueError(f"it must be at most {most:g}")
    if rising and list(numbers) != sorted(set(numbers)):
        raise ValueError("its values must rise")


def _plain(value: Any, folder: Path) -> Any:
    if isinstance(value, tuple):
        return [_plain(item, folder) for item in value]
    if isinstance(value, Path):
        return portable(value, folder)
    return str(value) if isinstance(value, Sector) else value


def _typed(value: Any) -> str:
    if value is None or value in ([], {}):
        return "none"
    if isinstance(value, list):
        return ",".join(_typed(item) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _choices(kind: Any) -> tuple[str, ...]:
    if typing.get_origin(kind) is Literal:
        return typing.get_args(kind)
    return tuple(choice for member in typing.get_args(kind) for choice in _choices(member))


def _folded(choice: Any) -> str:
    return str(choice).strip().lower().replace("_", "-").replace(" ", "-")

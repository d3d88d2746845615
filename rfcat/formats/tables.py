"""Read a table with a header, however it was saved. A reader only declares its columns.

    PERIOD = Column("period_s", "period t", units=SECONDS, limits=(0.01, 1000), required=True)
    table = read_table(path, [STATION, PERIOD], settings)
    for record in table.records:
        record["period_s"]  # in seconds; an optional column that is absent or blank gives None
    table.report(result)

A bad row is set aside with its line, column and value. Where a whole column could be read in two
ways, the table is refused with the setting that decides.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rfcat.errors import InputError
from rfcat.formats import cells, dates
from rfcat.formats.columns import Column, Heading, Vocabulary, folded
from rfcat.formats.sheets import Sheet, read_sheet
from rfcat.geography import position
from rfcat.parameters import setting
from rfcat.results import Rejection, Result

#: What other programs write for a missing number.
_FILL_VALUES = (-9999, -12345, -99999)
_NUMERIC = ("number", "integer", "latitude", "longitude")


@dataclass(frozen=True)
class TableSettings:
    """How to read a table. The `Parameters` of an ingester of tables inherit these."""

    columns: dict[str, str] = setting(
        {}, "Your headings, as in moho_km:H,station:Sta; numbers if there is no header"
    )
    units: dict[str, str] = setting({}, "Units that the header does not give, as in elevation_m:km")
    decimal: cells.DecimalMark | None = setting(None, "Decimal mark, if 1,234 leaves it open")
    date_order: dates.DateOrder | None = setting(None, "Order of dates such as 01/02/2010")
    encoding: str | None = setting(None, "Encoding of text, if not Unicode, GBK or cp1252")
    sheet: str | None = setting(None, "Sheet of a workbook that has several tables")


@dataclass
class Record:
    """A row: its `values` by column name, their `texts`, and the cells of `extra` columns."""

    line: int
    texts: dict[str, str]
    extra: dict[str, str]
    values: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)


@dataclass
class Table:
    """`headings` has the declared columns that were found, and `others` names the rest."""

    name: str
    headings: dict[str, Heading]
    others: list[str]
    notes: list[str]
    records: list[Record] = field(default_factory=list)
    rejected: list[tuple[int, InputError]] = field(default_factory=list)

    def each(self, take: Callable[[Record], object]) -> None:
        """Call `take` with each record, and set aside those for which it raises InputError."""
        kept = []
        for record in self.records:
            try:
                take(record)
                kept.append(record)
            except InputError as error:
                self.rejected.append((record.line, error))
        self.records = kept

    def report(self, result: Result) -> None:
        """Put the notes and rejected rows into `result`; refuse a table with no row left."""
        self.rejected.sort(key=lambda item: item[0])
        if not self.records:
            first = [f"; line {line}: {why}" for line, why in self.rejected[:3]]
            raise InputError(f"it has no usable row{''.join(first)}")
        for note in self.notes:
            result.note(note)
        for line, why in self.rejected:
            result.reject(f"{self.name}, line {line}", why)


def read_table(
    path: Path,
    columns: Sequence[Column],
    settings: TableSettings | None = None,
    prepare: Callable[[dict[str, str]], None] | None = None,
) -> Table:
    """Read a text table or a workbook. `prepare` may edit each row's texts before they are read."""
    settings = settings or TableSettings()
    vocabulary = Vocabulary(columns, settings.columns, settings.units)
    sheet = read_sheet(path, vocabulary, settings.encoding, settings.sheet)
    _join_row_of_units(sheet, columns)
    headings = vocabulary.headings(sheet.header)
    _require(columns, headings, sheet.header)
    table = _cut(path.name, sheet, headings)
    if prepare:
        table.each(lambda record: prepare(record.texts))
    converter = _Converter(table, vocabulary.columns, settings)
    _refuse_swapped_coordinates(table, converter)
    _refuse_doubtful_units(table, converter)
    table.each(converter.fill)
    return table


def _join_row_of_units(sheet: Sheet, columns: Sequence[Column]) -> None:
    """Move a row such as `deg, deg, km` from below the header into it."""
    known = {unit for column in columns for unit in column.units}
    below = sheet.lines[0][1] if sheet.lines else []
    units = [folded(cell) for cell in below]
    if len(below) == len(sheet.header) and any(units) and set(units) <= known | {""}:
        del sheet.lines[0]
        sheet.header = [
            f"{text} ({cell.strip('()[]')})" if unit else text
            for text, cell, unit in zip(sheet.header, below, units, strict=True)
        ]


def _require(columns: Sequence[Column], headings: dict[str, Heading], header: list[str]) -> None:
    for column in columns:
        if column.required and column.name not in headings:
            raise InputError(
                f"it has no column {column.name}, only {', '.join(filter(None, header))}; "
                f"name it with `columns.{column.name}`"
            )


def _cut(name: str, sheet: Sheet, headings: dict[str, Heading]) -> Table:
    """Sort each row's cells into declared and other columns."""
    header = sheet.header
    declared = {heading.index: heading.column for heading in headings.values()}
    others = {
        index: text if text and text not in header[:index] else f"column {index + 1}"
        for index, text in enumerate(header)
        if index not in declared
    }
    table = Table(name, headings, [others[i] for i in others if header[i]], sheet.notes)
    width = max(index for index, text in enumerate(header, 1) if text)
    ends_in_words = width - 1 in declared and declared[width - 1].kind == "text"
    for line, row in sheet.lines:
        if row == header:
            continue
        if sheet.spaced and len(row) > width:
            row = _with_times_joined(row, declared)
        if sheet.spaced and ends_in_words and len(row) > width:
            row = [*row[: width - 1], " ".join(row[width - 1 :])]
        if len(row) < width - ends_in_words or any(row[len(header) :]):
            detail = f"{len(row)} for {width} headings, in {' | '.join(row)[:80]!r}"
            advice = "write - for no value" if sheet.spaced else "check its delimiters"
            table.rejected.append((line, Rejection("wrong number of cells", f"{detail}; {advice}")))
            continue
        row = row + [""] * (len(header) - len(row))
        texts = {column.name: row[index] for index, column in declared.items()}
        extra = {key: row[index] for index, key in others.items() if row[index] not in cells.BLANK}
        table.records.append(Record(line, texts, extra))
    return table


def _with_times_joined(row: list[str], declared: dict[int, Column]) -> list[str]:
    """Mend a row where a space has parted a date from its time of day."""
    for index in sorted(declared):
        after = row[index + 1 : index + 2]
        if declared[index].kind == "time" and after and re.match(r"\d{1,2}:\d", after[0]):
            row = [*row[:index], f"{row[index]} {after[0]}", *row[index + 2 :]]
    return row


class _Converter:
    """Turns texts into values, with the decimal mark and date order of the whole table."""

    def __init__(self, table: Table, columns: dict[str, Column], settings: TableSettings) -> None:
        def texts(*kinds: str) -> set[str]:
            names = [name for name in given if columns[name].kind in kinds]
            return {cells.tidy(x.texts.get(name, "")) for name in names for x in table.records}

        given = set().union(*(record.texts for record in table.records))
        self.columns, self.headings = columns, table.headings
        self._seen: dict[tuple[str, str], tuple[Any, float | None]] = {}
        self.errors = {column.error_of: name for name, column in columns.items()}
        self.mark = settings.decimal or cells.decimal_mark(texts(*_NUMERIC))
        self.order = settings.date_order or dates.date_order(sorted(texts("time")))

    def fill(self, record: Record) -> None:
        for name, text in record.texts.items():
            try:
                value, error = self._cell(name, text)
                _check(self.columns[name], value, error)
            except ValueError as why:
                heading = self.headings[name].text if name in self.headings else name
                raise Rejection(f"bad {name}", f"{heading} = {text[:60]!r} {why}") from None
            if value is not None:
                record.values[name] = value
            if error is not None and name in self.errors:
                record.values.setdefault(self.errors[name], error)
            elif error is not None:
                record.extra[f"{name} error"] = f"{error:g}"
        if "latitude" in self.columns and "longitude" in self.columns:
            _complete_position(record)

    def _cell(self, name: str, text: str) -> tuple[Any, float | None]:
        if (name, text) not in self._seen:
            self._seen[name, text] = self._read(self.columns[name], text)
        return self._seen[name, text]

    def _read(self, column: Column, text: str) -> tuple[Any, float | None]:
        """A cell's value in the column's unit, and its error if it has one."""
        if column.kind == "code":
            return None if text in cells.BLANK else cells.tidy(text).lstrip("'").upper(), None
        if text.lower() in cells.MISSING:
            return None, None
        if column.kind == "text":
            return _choice(column, text), None
        text = cells.tidy(text)
        if column.kind == "flag":
            return cells.flag(text), None
        if column.kind == "time":
            return dates.seconds(text, self.order), None
        factor = self.headings[column.name].factor if column.name in self.headings else 1.0
        if column.kind in ("latitude", "longitude"):
            degrees = cells.coordinate(text, "NS" if column.kind == "latitude" else "EW")
            if degrees in (*_FILL_VALUES, -999):
                return None, None
            return degrees * (1 if text[0].isalpha() or text[-1].isalpha() else factor), None
        return self._measurement(column, text, factor)

    def _measurement(self, column: Column, text: str, factor: float) -> tuple[Any, float | None]:
        if column.units and (ending := re.search(r"(?<=[\d )])[a-zA-Z%°][a-zA-Z/]*$", text)):
            if folded(ending[0]) not in column.units:
                raise ValueError("is not a number in a known unit")
            text, factor = text[: ending.start()].strip(), column.units[folded(ending[0])]
        figure, error = cells.split_error(
            text.removeprefix("±").strip() if column.error_of else text
        )
        value = cells.number(figure, self.mark)
        if value in _FILL_VALUES or value == -999 < column.limits[0]:
            return None, None
        if column.kind == "integer":
            if not value.is_integer():
                raise ValueError("is not a whole number")
            return int(value), None
        spread = None if error is None else _scaled(cells.number(error, self.mark), factor)
        return _scaled(value, factor), spread

    def numbers(self, table: Table, name: str) -> list[float]:
        """The values of a column that can be read, before any check of their range."""
        values = []
        for record in table.records:
            try:
                values.append(self._cell(name, record.texts[name])[0])
            except ValueError:
                continue
        return [value for value in values if value is not None]


def _scaled(value: float, factor: float) -> float:
    return value if factor == 1 else float(f"{value * factor:.12g}")


def _choice(column: Column, text: str) -> str:
    if column.choices and folded(text) not in column.choices:
        raise ValueError(f"is not one of {', '.join(dict.fromkeys(column.choices.values()))}")
    return column.choices[folded(text)] if column.choices else text


def _check(column: Column, value: Any, error: float | None) -> None:
    if value is None and column.required:
        raise ValueError("must have a value")
    if error is not None and error < 0:
        raise ValueError("has a negative error")
    low, high = column.limits
    if column.kind in _NUMERIC and value is not None and not low <= value <= high:
        hint = "; is it swapped with the longitude?" if column.kind == "latitude" else ""
        raise ValueError(f"is outside {low:g} to {high:g}{hint}")


def _complete_position(record: Record) -> None:
    latitude, longitude = record["latitude"], record["longitude"]
    if (latitude is None) != (longitude is None):
        lacking = "latitude" if latitude is None else "longitude"
        raise Rejection("half a position", f"it has no {lacking}")
    if latitude is not None:
        record.values["longitude"] = position(latitude, longitude)[1]


def _refuse_swapped_coordinates(table: Table, converter: _Converter) -> None:
    """Rows that look right in a swapped table would be stored in the wrong place."""
    found = {"latitude", "longitude"} & table.headings.keys()
    if len(found) == 1 and {"latitude", "longitude"} <= converter.columns.keys():
        (lacking,) = {"latitude", "longitude"} - found
        raise InputError(
            f"it has a {found.pop()} but no {lacking}; name it with `columns.{lacking}`"
        )
    if len(found) < 2:
        return
    latitudes = converter.numbers(table, "latitude")
    beyond = [value for value in latitudes if 90 < abs(value) <= 360]
    many = len(beyond) > 1 or len(beyond) == len(latitudes) == 1
    if many and all(abs(value) <= 90 for value in converter.numbers(table, "longitude")):
        latitude, longitude = (table.headings[name].text for name in ("latitude", "longitude"))
        raise InputError(
            f"latitude and longitude seem to be swapped: {latitude!r} holds {beyond[0]:g}; if so, "
            f"set `columns` to latitude:{longitude},longitude:{latitude}"
        )


def _refuse_doubtful_units(table: Table, converter: _Converter) -> None:
    """Refuse a column with no stated unit whose values look 1,000 times too large or small."""
    for name, heading in table.headings.items():
        units = heading.column.units
        if heading.unit or heading.column.error_of or not {1e-3, 1e3} & set(units.values()):
            continue
        own = next(iter(units))
        sizes = [abs(value) for value in converter.numbers(table, name) if value]
        most = heading.column.limits[1]
        large = [size for size in sizes if most < size <= 1000 * most]
        small = max(sizes, default=most) <= most / 1000 and any(size % 1 for size in sizes)
        for unit, factor in units.items():
            if (factor == 1e-3 and 2 * len(large) > len(sizes)) or (factor == 1e3 and small):
                raise InputError(
                    f"the column {heading.text!r} states no unit, and values such as "
                    f"{max(sizes):g} look like {_spelt(unit)} rather than {_spelt(own)}; "
                    f"set `units.{name}` to one or the other"
                )


def _spelt(unit: str) -> str:
    return {"kms": "km/s", "ms": "m/s"}.get(unit, unit)

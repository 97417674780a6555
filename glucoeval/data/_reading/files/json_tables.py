"""JSON to sheets: a list of objects, an object a line, or pandas' layouts."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..shared.cells import spell
from ..shared.limits import check_repeated_text, check_shape
from .sheet import Sheet, sheet_of_rows
from .sources import NoTableError

_COLLECTIONS = ("entries", "treatments", "profile", "profiles")  # Nightscout's
_DEEPEST = 4
_PREFACE = re.compile(r"(?:\s*(?://|```)[^\n]*\n)*+\s*")
_SPACE = re.compile(r"\s*(?:```\s*)?")


def looks_like_json(text: str) -> bool:
    start = _PREFACE.match(text).end()  # type: ignore[union-attr]
    return re.match(r'\{\s*["}]|\[\s*[\[{\]]', text[start : start + 1000]) is not None


def read_json(text: str) -> tuple[list[Sheet], list[dict[str, Any]]]:
    """Return the tables in the text, and its Nightscout profiles."""
    documents = _parse(text)
    if all(isinstance(document, list) for document in documents):
        lists = {"": [item for document in documents for item in document]}
    elif len(documents) > 1 or is_profile(documents[0]):
        lists = {"": documents}
    else:
        lists = _lists_in(documents[0])
    profiles = [item for items in lists.values() for item in items if is_profile(item)]
    sheets = [
        sheet_of_objects([item for item in items if not is_profile(item)], name)
        for name, items in lists.items()
    ]
    return sheets, profiles


def is_profile(document: Any) -> bool:
    return isinstance(document, dict) and {"store", "defaultProfile"} <= document.keys()


def _parse(text: str) -> list[Any]:
    decoder = json.JSONDecoder(object_hook=_unwrapped)
    documents = []
    position = _PREFACE.match(text).end()  # type: ignore[union-attr]
    try:
        while position < len(text):
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            position = _SPACE.match(text, position).end()  # type: ignore[union-attr]
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Look for a stray comma or a missing end, or export the file again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is not a table. Give a list with an object a row.") from None
    return documents


def _unwrapped(item: dict[str, Any]) -> Any:
    """The value inside a wrapper such as {"$numberLong": "17"}, which MongoDB's dumps write."""
    if len(item) == 1 and next(iter(item)).startswith("$"):
        return next(iter(item.values()))
    return item


def _lists_in(document: Any) -> dict[str, list[Any]]:
    if not isinstance(document, dict):
        return {"": [document]}
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return {"": [document["columns"], *document["data"]]}
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = {key: value for key, value in lists.items() if value and isinstance(value[0], dict)}
    if tables.keys() & _COLLECTIONS:
        return {"": [item for key in _COLLECTIONS for item in tables.get(key, [])]}
    if tables:
        return tables
    if nested := _nested_tables(document):
        return nested
    if lists:
        if len({len(column) for column in lists.values()}) > 1:
            raise NoTableError("The lists in the JSON differ in length. Give a value for each row.")
        rows = zip(*lists.values(), strict=True)
        shared = {key: value for key, value in document.items() if key not in lists}
        count = max(map(len, lists.values()))
        check_repeated_text(count * len(str([*shared.values()])), count * len(shared))
        return {"": [shared | dict(zip(lists, row, strict=True)) for row in rows]}
    if document and all(isinstance(value, dict) for value in document.values()):
        if all(key.isdigit() for key in document):  # keyed by row
            return {"": list(document.values())}
        by_row: dict[str, dict[str, Any]] = {}
        for name, column in document.items():
            for key, value in column.items():
                by_row.setdefault(key, {})[name] = value
        return {"": list(by_row.values())}
    return {"": [document]}


def _nested_tables(document: dict[str, Any]) -> dict[str, list[Any]]:
    """Lists of objects one level down, as in {"body": {"cgm": [...]}}, with flattened rows."""
    return {
        name: [_flattened(item) for item in items]
        for inner in document.values()
        if isinstance(inner, dict)
        for name, items in inner.items()
        if isinstance(items, list) and items and all(isinstance(item, dict) for item in items)
    }


def _flattened(item: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in item.items():
        opens = isinstance(value, dict) and prefix.count(".") < _DEEPEST
        flat |= _flattened(value, f"{prefix}{name}.") if opens else {prefix + name: value}
    return flat


def sheet_of_objects(items: list[Any], name: str) -> Sheet:
    if items and all(isinstance(item, list) for item in items):
        return sheet_of_rows(items, name)
    if not all(isinstance(item, dict) for item in items):
        raise NoTableError("The JSON is not a table. Give a list with an object a row.")
    spellings: dict[str, list[str]] = {}
    for key in dict.fromkeys(key for item in items for key in item):
        spellings.setdefault(key.strip().casefold(), []).append(key)
    check_shape(len(items), len(spellings))
    columns = {}
    for position, (first, *others) in enumerate(spellings.values()):
        values = [item.get(first) for item in items]
        for key in others:
            values = [item.get(key, value) for item, value in zip(items, values, strict=True)]
        columns[position] = pd.Series(values, dtype=object)
    cells = pd.DataFrame(columns, index=range(len(items))).set_axis(np.arange(len(items)) + 1)
    return Sheet(cells, [spell(keys[0]).strip() for keys in spellings.values()], name)

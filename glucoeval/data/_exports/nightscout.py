"""Nightscout: entries, treatments and profiles, as its API and its database write them."""

from typing import Any

from .layout import GLUCOSE_UNIT, LONGEST_SUSPENSION_MINUTES, Is, Layout, Put, Shape, Skip, Take

COLLECTIONS = ("entries", "treatments", "profile", "profiles")

_FILE_WORDS = r"nightscout|entries|treatments?|profiles?|sgvs?"
_DELETED = Is("valid", "^false$")
_METER = Is("type", r"^\W*(mbg|cal)\W*$")
_TEMP = Is("event", r"temp\w*.?basal")
# Readings start at 39, which stands for Low.
_LOWEST_SGV = 39.0

NIGHTSCOUT = Layout(
    name="nightscout",
    fields={
        "date": "^date$",
        "date_text": "^date.?string$",
        "created": "^created.?at$",
        "system_time": "^sys.?time$",
        "mills": "^(mills|timestamp)$",
        "clock": "^time$",
        "glucose": "^sgv$",
        "type": "^type$",
        "direction": "^direction$",
        "meter": "^mbg$",
        "event": "^event.?type$",
        "valid": "^is.?valid$",
        "insulin": "^insulin$",
        "carbs": "^carbs$",
        "absolute": "^absolute$",
        "rate": "^rate$",
        "percent": "^percent$",
        "duration": "^duration$",
        "extended": "^relative$",
        "checked": "^glucose$",
    },
    signatures=(
        ("glucose", "date_text"),
        ("glucose", "date", "type"),
        ("glucose", "date", "direction"),
        ("glucose", "mills", "direction"),
        ("event", "created"),
    ),
    shapes=(
        Shape(
            marks={
                0: r"\d:\d\d",
                1: r"^(1([., ]?\d{3}){3,4}(\.\d+)?|1[.,]\d+e\+?12)$",
                3: r"^\D*$",
            },
            positions={"date_text": 0, "date": 1, "glucose": 2},
            is_data=True,
        ),
    ),
    time=("date", "created", "date_text", "system_time", "mills"),
    units="mg/dL",
    error_codes_below=_LOWEST_SGV,
    file_words=_FILE_WORDS,
    rules=(
        *(
            Skip(field, "entries marked as deleted", (_DELETED,))
            for field in ("glucose", "insulin", "carbs", "absolute", "rate", "percent", "duration")
        ),
        Skip("glucose", "calibrations and meter values", (_METER,)),
        Take("glucose", "glucose"),
        Skip("meter", "calibrations and meter values"),
        Skip("checked", "calibrations and meter values"),
        Take("insulin", "insulin"),
        Take("carbs", "carbs"),
        Skip("extended", "the extended part of a combination bolus"),
        Take("absolute", "temp_rate", (_TEMP,)),
        Take("rate", "temp_rate", (_TEMP, Is("absolute", "^$"))),
        Take("percent", "temp_change", (_TEMP,)),
        Take("duration", "temp_minutes", (_TEMP,)),
        Put("event", {"temp_minutes": 0.0}, (Is("event", "resume pump|temp basal end"),)),
        Take("duration", "temp_minutes", (Is("event", "suspend pump"), Is("duration", "[1-9]"))),
        Put(
            "event",
            {"temp_rate": 0.0, "temp_minutes": LONGEST_SUSPENSION_MINUTES},
            (Is("event", "suspend pump"),),
        ),
        Skip("event", "switches of the basal profile", (Is("event", "profile switch"),)),
    ),
)

# The CSV of the nightscout-exporter program: a section of entries, then one of treatments.
NIGHTSCOUT_REPORT = Layout(
    name="nightscout",
    fields={
        "time": "^date$",
        "clock": "^time$",
        "glucose": f"^glucose.*({GLUCOSE_UNIT})",
        "type": "^type$",
        "device": "^device$",
        "trend": "^trend$",
        "event": "^event type$",
        "insulin": r"^insulin \(u\)$",
        "carbs": r"^carbs \(g\)$",
        "notes": "^notes$",
    },
    signatures=(
        ("time", "clock", "glucose", "type", "device", "trend"),
        ("time", "clock", "event", "insulin", "carbs", "notes"),
    ),
    error_codes_below=_LOWEST_SGV,
    file_words=_FILE_WORDS,
    rules=(
        Skip("glucose", "calibrations and meter values", (_METER,)),
        Take("glucose", "glucose"),
        Take("insulin", "insulin"),
        Take("carbs", "carbs"),
        Skip("event", "temporary basals without a rate", (_TEMP,)),
    ),
)


def is_profile(document: Any) -> bool:
    return isinstance(document, dict) and {"store", "defaultProfile"} <= document.keys()

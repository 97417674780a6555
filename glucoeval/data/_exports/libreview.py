"""Abbott's LibreView and the older desktop program: title rows, then a column per record type.

The record-type codes differ between versions, so a row is what its filled column says.
"""

from .layout import ANY_UNIT, GLUCOSE_UNIT, Is, Layout, Shape, Skip, Take

_NO_AMOUNT = r"numeri(c|sch|sk|que|ek)|numerycz"  # "non-numeric"
_RAPID = r"rapid|schnell|snelwerk"
_LONG = r"long.?acting|depot|langwirk|langwerk|lent[ae]|prolong|larga"
_CARBS = r"carbo|kohlenhydrat|glucides|koolhydr|hidratos"
_SERVINGS = r"serving|portion|racion|porcion|porzion|porties|porcoes"
_NO_RAPID = (Is("rapid", "^$"),)
_DESKTOP_MARKS = {3: GLUCOSE_UNIT, 4: GLUCOSE_UNIT, 6: ANY_UNIT, 10: ANY_UNIT}
_DESKTOP = {"time": 1, "glucose": 3, "scan": 4, "rapid": 6, "long": 10, "strip": 12}

LIBREVIEW = Layout(
    name="libreview",
    fields={
        "kind": r"record.?type|aufzeichnungstyp|art des eintrags|tipo d[ei] regist|type d.enreg",
        "time": r"timestamp|zeitstempel|sello de tiempo|horodatage|^(time|uhrzeit|hora|heure)\b",
        "glucose": r"histori|storico|verlauf",
        "scan": r"scan|escane|glucosa leida",
        "strip": r"strip|teststreifen|tira |bandelette|striscia",
        "rapid_unknown": f"(?=.*{_NO_AMOUNT}).*({_RAPID})",
        "long_unknown": f"(?=.*{_NO_AMOUNT}).*({_LONG})",
        "food_unknown": _NO_AMOUNT,
        "rapid": _RAPID,
        "long": _LONG,
        "servings": _SERVINGS,
        "carbs": _CARBS,
        "for_meal": r"meal.insulin|mahlzeiteninsulin",
        "for_correction": r"correction.insulin|korrekturinsulin",
        "user_change": r"user.change.insulin|insulin.anderung",
    },
    signatures=(("kind", "time", "glucose"), ("time", "glucose", "scan")),
    shapes=(
        Shape(
            marks={4: GLUCOSE_UNIT, 5: GLUCOSE_UNIT, 7: ANY_UNIT, 9: ANY_UNIT, 12: ANY_UNIT},
            positions={
                "time": 2,
                "glucose": 4,
                "scan": 5,
                "rapid_unknown": 6,
                "rapid": 7,
                "food_unknown": 8,
                "carbs": 9,
                "servings": 10,
                "long_unknown": 11,
                "long": 12,
                "strip": 14,
            },
        ),
        # The desktop program has one column for carbohydrate, in grams or in servings.
        Shape({**_DESKTOP_MARKS, 8: r"\((g\)|gr|гр|克)"}, {**_DESKTOP, "carbs": 8}),
        Shape({**_DESKTOP_MARKS, 8: ANY_UNIT}, {**_DESKTOP, "servings": 8}),
    ),
    limits=(40.0, 500.0),
    rules=(
        Take("glucose", "glucose"),
        Take("scan", "glucose", on_request=True),
        Skip("scan", "scans", remedy="Give `scans=True` to read them as readings."),
        Skip("strip", "calibrations and meter values"),
        Take("rapid", "insulin"),
        # The reader's dose calculator logs a dose in three parts.
        Take("for_meal", "insulin", _NO_RAPID),
        Take("for_correction", "insulin", _NO_RAPID),
        Take("user_change", "insulin", _NO_RAPID),
        Take("long", "long_insulin"),
        Take("carbs", "carbs"),
        Skip("servings", "carbohydrate in servings, not grams", (Is("carbs", "^$"),)),
        Skip("food_unknown", "food or insulin without an amount", (Is("carbs", "^$"),)),
        Skip("rapid_unknown", "food or insulin without an amount", _NO_RAPID),
        Skip("long_unknown", "food or insulin without an amount", (Is("long", "^$"),)),
    ),
)

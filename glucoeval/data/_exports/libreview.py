"""Abbott's LibreView and the older desktop program: title rows, then a column per record type.

The record-type codes differ between versions, so a row is what its filled column says.
"""

from .layout import ANY_UNIT, GLUCOSE_UNIT, Is, Layout, Shape, Skip, Take

_NO_AMOUNT = r"(n[oi]n?|nicht|niet|nao|sans valeur|sin valor|icke|ikke)[\W_]*nu"
_RAPID = r"rapid|schnell|snelwerk"
_LONG = r"long.?acting|depot|langwirk|langwerk|lent[ae]|prolong|larga"
_CARBS = r"carbo|kohlenhydrat|glucides|koolhydr|hidratos"
_SERVINGS = r"serving|portion|racion|porcion|porzion|porties|porcoes"
_NO_RAPID = (Is("rapid", "^$"),)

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
        Shape(
            marks={3: GLUCOSE_UNIT, 4: GLUCOSE_UNIT, 6: ANY_UNIT, 8: ANY_UNIT, 10: ANY_UNIT},
            positions={
                "time": 1,
                "glucose": 3,
                "scan": 4,
                "rapid_unknown": 5,
                "rapid": 6,
                "food_unknown": 7,
                "carbs": 8,
                "long_unknown": 9,
                "long": 10,
                "strip": 12,
            },
        ),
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

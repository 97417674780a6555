"""Dexcom Clarity: one header, then the person, alert settings, readings and events."""

from .layout import GLUCOSE_UNIT, Commonest, Is, Layout, Shape, Skip, Take

_LONG = r"long|lang|lent|prolong|basal|depot|dlouh|d[lł]ug|pitk|uzun|hossz|длит|продл|持効"
_FAST = r"^$|fast|rapid|short|schnell|kurz|snel|kort|snabb|hurtig|nopea|szybk|rychl|hızl|быстр|速効"

CLARITY = Layout(
    name="clarity",
    fields={
        "stamp": r"(\w)\1{3}\W?mm\W?\w\w\W?t?hh",  # "(YYYY-MM-DDThh:mm:ss)", "(JJJJ-MM-TTThh..."
        "time": r"^(timestamp|zeitstempel|marca (temporal|de tiempo)|horodatage)",
        "subkind": r"^(event.?subtype|ereignisunter|subtipo|sous.type|sottotipo)",
        "kind": r"^(event.?type|ereignis(art|typ)|tipo d[ei] evento|type d.evenement)",
        "glucose": r"^(glucose.?value|glukosewert|(valor|nivel|valeur|valore) d\w+ (la )?gl)",
        "insulin": r"^(insulin|(valor|nivel|valeur|valore) d.*insulin)",
        "carbs": r"^(carb|kohlenhydrat|(valor|nivel|valeur|valore) d.*(carb|glucides))",
        "order": r"^transmitter.?(time|zeit)",
    },
    signatures=(
        ("stamp", "kind", "glucose"),
        ("time", "kind", "subkind", "glucose"),
        ("time", "kind", "order", "glucose"),
    ),
    shapes=(
        Shape(
            marks={7: GLUCOSE_UNIT, 10: r"\w+:\w+:\w+", 11: r"/.*/"},
            positions={
                "stamp": 1,
                "kind": 2,
                "subkind": 3,
                "glucose": 7,
                "insulin": 8,
                "carbs": 9,
                "order": 12,
            },
        ),
    ),
    time=("stamp", "time"),
    ignore=(Is("kind", r"alert|alarm|warn|allarm|avvis|varsel|^device|name|birth"),),
    rules=(
        Skip("glucose", "calibrations and meter values", (Is("kind", r"[ck]alibr|etalon|meter"),)),
        # Whatever the language calls a reading, it is the bulk of the rows with a value.
        Take("glucose", "glucose", (Commonest("kind"),)),
        Take("glucose", "glucose", (Is("kind", r"^\W*egv\W*$"),)),
        Skip("glucose", "glucose of another event type than the sensor's readings"),
        Take("insulin", "long_insulin", (Is("subkind", _LONG),)),
        Take("insulin", "insulin", (Is("subkind", _FAST),)),
        Skip("insulin", "insulin of a kind that is not known to be rapid or long-acting"),
        Take("carbs", "carbs"),
    ),
)

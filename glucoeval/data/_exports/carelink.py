"""Medtronic CareLink: title rows, then a section with its own header for each device."""

from .layout import GLUCOSE_UNIT, LONGEST_SUSPENSION_MINUTES, Is, Lacks, Layout, Put, Skip, Take

_AMOUNT = r":\s*(?P<number>\d[\d.,]*)"
_MEAL = Is("marker", r"^(meal|mahlzeit|comida|repas|pasto|maaltijd)\s*:\s*\d")
_PERCENT = Is("temp_kind", r"p[eo]u?r[cz]ent|prozent|%")
_RESUMED = Is("suspend", r"normal|resum|fortgesetzt|reanud")

CARELINK = Layout(
    name="carelink",
    fields={
        "time": r"^(date|datum|fecha|data)$",
        "clock": r"^(time|zeit|uhrzeit|hora|heure|ora|tijd)$",
        "glucose": r"^(sensor.?glu[ck]ose|gl[uy]c\w+ (del |du |de )?(sensore?|capteur))"
        f".*({GLUCOSE_UNIT})",
        "isig": r"\bisig",
        "meter": r"^(bg.reading|bz.messwert|(lectura|medicion) (de )?gs)",
        "calibration": r"^sensor.?(calibration.bg|kalibrierung)",
        "basal": r"^(basal.?rate|indice basal|debit basal)",
        "temp_amount": r"^temp.basal.amount",
        "temp_kind": r"^temp.basal.type",
        "temp_duration": r"^temp.basal.duration",
        "bolus": r"bolus.volume.delivered|abgegebenes bolusvol|bolus? (administr|suministr|erogat)",
        "bolus_source": r"^bolus.source",
        "suspend": r"^(suspend|unterbrechen|suspender)$",
        "exchanges": r"(carb.input|kh.eingabe|hidratos).*(exchange|\bbe\b|racion)",
        "carbs": r"carb.input|kh.eingabe|(entrada|introduccion) de (hidratos|carb)",
        "marker": r"^(event.marker|ereignismark|marcador de evento)",
    },
    signatures=(
        ("time", "clock", "glucose", "isig"),
        ("time", "clock", "glucose", "meter"),
        ("time", "clock", "glucose", "marker"),
        ("time", "clock", "bolus", "bolus_source"),
        ("time", "clock", "bolus", "meter"),
    ),
    rules=(
        Take("glucose", "glucose"),
        Skip("meter", "calibrations and meter values"),
        Skip("calibration", "calibrations and meter values"),
        # Stamped at midnight in the bolus column, where it would pass for one huge dose.
        Skip(
            "bolus",
            "daily totals of automatic insulin, which have no time of delivery",
            (Is("bolus_source", "auto_insulin"),),
            "The insulin in the records is incomplete without them.",
        ),
        Take("bolus", "insulin"),
        Take("carbs", "carbs"),
        Skip("exchanges", "carbohydrate in exchanges, not grams"),
        Take("marker", "insulin", (Is("marker", r"^insulin[ae]?\s*:\s*\d"),), _AMOUNT),
        Skip("marker", "carbohydrate in exchanges, not grams", (_MEAL, Is("marker", "exchange"))),
        Take("marker", "carbs", (_MEAL,), _AMOUNT),
        Take("basal", "scheduled_rate"),
        # The basal column shows a temporary rate, but not a temporary percentage.
        Take("temp_amount", "temp_percent", (_PERCENT,)),
        Take("temp_duration", "temp_minutes", (_PERCENT,)),
        Take("temp_amount", "temp_rate", (Lacks("basal"),)),
        Take("temp_duration", "temp_minutes", (Lacks("basal"),)),
        Put("suspend", {"temp_minutes": 0.0}, (_RESUMED,)),
        Put("suspend", {"temp_rate": 0.0, "temp_minutes": LONGEST_SUSPENSION_MINUTES}),
    ),
)

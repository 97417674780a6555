"""The usual names of columns.

A header is reduced to a key: lower case, without accents, spaces, punctuation, glucose units
or a date format. Each role has a pattern for the keys that surely mean it, and one for those
that mean it only when nothing better is there.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

MGDL = r"mg[\W_]*(?:per)?[\W_]*dl"
MMOL = r"mmol(?:[\W_]*(?:per)?[\W_]*l)?"
# What files call a value that is not the sensor's.
METER_WORDS = r"[ck]alibr|smbg|\bmbg\b|\bbgm\b|meter|finger|capillary|strip|\bpoc\b"
# What files call the kinds of insulin.
INSULIN_WORDS = {
    "long": "long|lang|lent|prolong|basal|depot|dlouh|d[lł]ug|pitk|uzun|hossz|длит|продл|持効|nph"
    r"|glar|degludec|detemir|lantus|levemir|tresiba|toujeo|basaglar|semglee|[a-z]lin n\b",
    "rapid": "fast|rapid|short|schnell|kurz|snel|kort|snabb|hurtig|nopea|szybk|rychl|hızl|быстр"
    r"|速効|aspart|lispro|glulisin|humalog|novolog|apidra|fiasp|lyumjev|regular|[a-z]lin r\b",
    "premixed": r"mix|\d\d ?/ ?\d\d|\d\d ?r\b|\bm\d\d?\b|(aspart|lispro) (25|30|50)\b(?! ?i?u\b)"
    "|ryzodeg|protamine",
}
# Columns that say which test a row holds.
TEST_HEADER = (
    "(lab|test|item|analyte|assay|component|parameter|variable|concept|observation|measure|metric"
    "|signal|measurementconcept)(name|id|code|label)|itemid|loinc(code)?|lbtest(cd)?|analyte"
    "|parameter|variable|component|code"
)


class Names(NamedTuple):
    usual: str
    vague: str = "(?!)"


Vocabulary: TypeAlias = Mapping[str, Names]

_DATE_FORMAT = "(yy|jj|aaaa|hh|dd|24 ?h|iso|local)"
_FORMAT = rf"\[[^\[\]]*{_DATE_FORMAT}[^\[\]]*\]|[(\[][^()\[\]]*{_DATE_FORMAT}[^()\[\]]*[)\]]"
_NUMBERED = "(id|ids|no|nr|num|number|code|key|identifier)?"
GLUCOSE = "(blood|plasma|sensor)?(glucose|glukose|glucosa|glucosio|glicose|gluc|glu|bg)"
READING = "(value|values|level|reading|readings|result|concentration|conc|wert)"
_OF_GLUCOSE = f"({GLUCOSE})?{READING}?"
_GRAMS = "(g|gr|grams?|gramm)?"
_UNITS = "(u|iu|ie|ui|units?)?"
_HOURLY = "(per)?(h|hr|hour)"
TIME_UNIT = "(s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)"
STAMP = "(time|timestamp|datetime|dttm|dt|ts|tm)"
_CARBS = "(carbs?|carbohydrates?|cho|kohlenhydrate|glucides|carbohidratos|koolhydraten)"
# A header plainly says glucose if it has a word for it, and otherwise only words like these.
_HOW_MEASURED = (
    "blood|plasma|serum|sensor|cgm|fgm|flash|continuous|interstitial|capillary|venous|arterial|whole"
    "|finger|stick|prick|meter|glucometer|strip|poc|bedside|lab|libre|freestyle|dexcom|g[4-7]"
    "|guardian|medtronic|eversense|historic|scan|estimated|measured|measurements?|measure|observed"
    "|recorded|current|actual|raw|display|patient|test|data|values?|val|levels?|readings?|results?"
    "|concentration|conc|wert|mess|blut|gewebe|sangre|sanguine|capteur|nivel|valor|valeur|valore"
    "|taux|bloed|waarde|de|di|du|en|in|of|bg|sg|bgm|smbg"
)
_PLAINLY_GLUCOSE = (
    f"({_HOW_MEASURED})*(glu[ck]os[aeio]*|glicose|gluc?|glc?|bgl?|sgv?|egv|cgm|bloodsugar"
    "|(blut|gewebe)zucker|sensor(value|reading|wert)|valor(del?)?sensor"
    f"|gl[iuy][ck]a?emi[ae]|血糖[值値]?|葡萄糖)({_HOW_MEASURED})*"
)


def _rate(of: str, amount: str) -> Names:
    per = f"({_HOURLY}|(per)?min)"
    return Names(f"({of})(rate({amount}{per})?|{amount}{per})")


def measure(words: str) -> str:
    return f"({GLUCOSE})?({words}){_OF_GLUCOSE}"


SHARED = {
    "subject": Names(
        "(subject|subj|patient|pat|pt|participant|person|individual|proband|patienten|paciente"
        f"|paziente|sujet|sujeto|teilnehmer|usubj|deident){_NUMBERED}|pid|sid|id(patient|paciente|subject)"
        "|患者|пациент",
        f"id|uid|uniqueid|(user|case|stay|icustay|encounter|admission|hadm|series){_NUMBERED}|mrn"
        "|patientunitstayid",
    ),
    "time": Names(
        f"(local|display|event|reading|measurement|sample|chart|device|glucose|cgm|utc|unix)?{STAMP}"
        f"(local|utc|gmt|ms|iso|{TIME_UNIT})?|lbdtc|dateandtime|datestring|timeofday|clock|clocktime"
        "|zeit|uhrzeit|zeitstempel|zeitpunkt|datumzeit|datumuhrzeit|hora|fechahora|fechayhora"
        "|heure|horodatage|dateheure|dateetheure|ora|dataora|tijd|tijdstip|tid|czas|время"
        "|时间|時間|時刻|日時|血糖时间",
        f"t|ds|when|epoch|createdat|recordedat|measuredat|(system|internal){STAMP}"
        f"|(elapsed|t)(time)?{TIME_UNIT}?|mins?|minutes?|hours?|seconds?"
        f"|(glucosedisplay|collection){STAMP}|timeof(glucose)?(reading|measurement)"
        f"|marcatemporal|marcadehora|{TIME_UNIT}(since|from|after)start"
        rf"|\d+{TIME_UNIT}(intervals?|steps?|bins?){STAMP}?",
    ),
    "date": Names(
        "(measurement|reading)?date(utc|local)?|datum|fecha|dato|дата|日期|日付",
        "day|data|tag|jour",
    ),
    "units": Names(f"({GLUCOSE})?(units?|uom|einheit)|valueuom"),
}

RECORDS: Vocabulary = {
    **SHARED,
    "glucose": Names(
        f"(cgm|historic)?{GLUCOSE}{READING}?|(gl|sg|sgv|egv|cgm|cbg|bgl|smbg|bloodsugar){READING}?"
        "|blutzucker|bz|glycemie|glucemia|glicemia|glykemie|glukos|glukoza|глюкоза|血糖[值値]?",
        f"{_PLAINLY_GLUCOSE}|(lab|test|numeric)?{READING}|g|sugar|valuenum|valueasnumber|measurement|lbstresn|",
    ),
    "kind": Names(
        TEST_HEADER,
        "(record|event|entry|reading|measurement|glucose|bg|data|value|sample|row|device)?"
        "(type|kind|source|method)|typ|test|item|label|name|measure|measurement|category|device",
    ),
    "carbs": Names(
        f"(meal)?{_CARBS}(input|intake|value|size|amount)?{_GRAMS}",
        f"meal(g|grams)|(total|net){_CARBS}{_GRAMS}",
    ),
    "carb_rate": _rate(f"{_CARBS}|(tube)?feed{_CARBS}", "(g|grams)"),
    "dextrose": Names(f"(iv)?dextrose(bolus)?{_GRAMS}"),
    "dextrose_rate": _rate("(iv)?dextrose", "(g|grams)"),
    "insulin": Names(
        f"((bolus|rapid|fast|short|sc|meal)(acting)?)?insulin[ae]?(dose|bolus|value)?{_UNITS}"
        f"|bolus(dose|volume|volumedelivered)?{_UNITS}"
    ),
    "insulin_rate": _rate("insulin|basal|basalinsulin|pump", "(u|iu|ie|units)"),
    "long_insulin": Names(f"((long|slow)(acting)?insulin|insulinlong(acting)?|longacting){_UNITS}"),
    "iv_insulin": Names(f"(ivinsulin|insuliniv)(bolus)?{_UNITS}"),
    "iv_insulin_rate": _rate("ivinsulin|insuliniv", "(u|iu|ie|units)"),
}

PAIRS: Vocabulary = {
    **SHARED,
    "reference": Names(
        measure("ref|reference|referenz|referencia|ysi|comparator|truth|true|ytrue|goldstandard")
        + f"|(ref|reference)(ysi|lab|method)|(lab|laboratory|venous)({GLUCOSE}|{READING})",
        "lab|laboratory|labor|venous|actual|" + measure("analy[sz]er|hexokinase"),
    ),
    "test": Names(
        measure("test|meter|glucometer|bgm|smbg|poc|cgm|measured|ypred|messgerat")
        + f"|(device|sensor|monitor|strip)({GLUCOSE}|{READING})",
        "device|sensor|monitor|strip|measurement|pred|predicted|prediction|estimate",
    ),
}


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", header[:200].casefold())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(unicodedata.normalize("NFC", unaccented).split())


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    return re.sub(
        r"[\W_]", "", re.sub(f"{_FORMAT}|(?:\\bin )?(?:{MGDL}|{MMOL})", "", plain(header))
    )


def units_in(text: str) -> str | None:
    """The glucose unit that a text names, if it names just one."""
    mgdl, mmol = (re.search(unit, plain(text)) for unit in (MGDL, MMOL))
    return None if bool(mgdl) == bool(mmol) else "mg/dL" if mgdl else "mmol/L"


def spelled(headers: Sequence[str], name: str) -> list[int]:
    """The columns with this header, by the closest spelling that fits any."""
    for spelling in (str.strip, plain, key):
        wanted = spelling(name)
        found = [at for at, header in enumerate(headers) if spelling(header) == wanted]
        if found and wanted:
            return found
    return []


def says_glucose(header: str) -> bool:
    """Whether a header names glucose, unlike "value", which could be anything."""
    is_unit = not key(header) and units_in(header) is not None
    is_plain = re.fullmatch(_PLAINLY_GLUCOSE, key(header)) is not None
    return is_unit or is_plain or certainty(header, RECORDS["glucose"]) == 2


@lru_cache(maxsize=4096)
def certainty(header: str, names: Names) -> int:
    """2 if a header surely has the role, 1 if it may, 0 if not."""
    if header == "_id" or not (key(header) or units_in(header)):  # _id is a database's row key
        return 0
    if re.fullmatch(names.usual, key(header)):
        return 2
    return 1 if re.fullmatch(names.vague, key(header)) else 0

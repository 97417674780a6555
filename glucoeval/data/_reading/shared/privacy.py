"""Which file names may be repeated. Vendors put the person's name in them."""

import re

_VENDOR_NAME = re.compile(
    r"clarity[_ ]export_|_[^\W\d_]+_\d{1,2}-\d{1,2}-\d{4}|^lv_.*_export", re.I
)
_PLAIN_WORDS = re.compile(
    r"[a-z]|subject|subj|sub|patient|pat|pt|participant|person|case|id|no|visit|week|file|data"
    r"|export|glucose|cgm|sensor|pump|dexcom|clarity|libre|libreview|carelink|medtronic"
    r"|nightscout|entries|treatments|profile|mgdl|mmol|us|eu|uk|de|en|es|fr|glooko|tandem|tidepool"
    r"|xdrip|bolus|basal|insulin|carbs?|food|log|meals?|bg|smbg|manual|alarms?|notes?|exercise"
    r"|medication|activity|sleep|steps|heart|rate|hr|acc|bvp|ibi|temp|summary|demographics"
    r"|readme|license|sheet|calculator|device|devicestatus|events?|upload|settings|schedules|targets"
    r"|ratios|sensitivities|physical|level|finger|stick|raw|csv|tsv|txt|json|xlsx?|xml|zip|gz|pdf"
    r"|png|jpe?g|md",
    re.I,
)
_VENDOR_HEADER = re.compile(
    r"serial|seriennummer|de s[eé]rie|transmitter|patient.?info|record.?type|isig|bwz"
    "|date.of.birth|patient.dob|^name:",
    re.I,
)
# Six digits could be a birth date.
_MOST_DIGITS = 5


def is_vendor_name(stem: str) -> bool:
    return _VENDOR_NAME.search(stem) is not None


def may_identify(name: str) -> bool:
    """Whether a name that is not beside an export still looks like a vendor's, or holds a date."""
    return is_vendor_name(name) or re.search(r"\d{6}|\d+[-.]\d+[-.]\d+", name) is not None


def has_traces_of_export(stem: str, headers: list[str]) -> bool:
    return is_vendor_name(stem) or any(map(_VENDOR_HEADER.search, headers))


def is_path_of_codes(path: str) -> bool:
    return all(map(is_code, path.split("/")))


def is_code(stem: str, personal_text: str | None = None) -> bool:
    """Whether a file name is a study code such as "P07", and so names nobody.

    A short unknown prefix ("HUPA0001") passes only if the file's own ``personal_text`` is at
    hand and does not hold it.
    """
    if sum(map(str.isdigit, stem)) > _MOST_DIGITS:
        return False
    others = [word for word in re.findall(r"[^\W\d_]+", stem) if not _PLAIN_WORDS.fullmatch(word)]
    if not others:
        return True
    return (
        personal_text is not None
        and len(others) == 1
        and re.match(r"[A-Z]{2,4}[-_]?\d", stem) is not None
        and not re.search(rf"\b{others[0]}", personal_text, re.I)
    )

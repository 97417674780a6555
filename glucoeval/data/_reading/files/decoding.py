"""Bytes to text."""

import codecs
import re

from ....exceptions import InputError
from ..shared.options import option

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 65_536
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Return the text with Unix line ends, and a remark if the encoding is a guess."""
    marked = marked_encoding(data)
    known = marked or encoding or _unmarked_utf16(data)
    remark = None
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError:
        if known not in (None, "utf-8") or (encoding and not marked):
            raise InputError(
                f"The file is not valid {known}. Save it again as UTF-8, or name its encoding, "
                'like `encoding="cp1252"`.'
            ) from None
        guess = known or _guess(data)
        text = _mend_utf8(data) if guess == "utf-8" else data.decode(guess, "replace")
        shown = guess.replace("utf-8", "UTF-8 mixed with cp1252")
        remark = (
            f"The text is not valid UTF-8 and was read as {shown}. "
            f"If names look wrong, give "
            f"the encoding, like {option('encoding', 'cp1250')}."
        )
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > max(1, len(sample) / 50):
        raise InputError("The file is not text, Excel or Parquet. Save the table as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, remark


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _mend_utf8(data: bytes) -> str:
    """Stray bytes in UTF-8 come from an edit on Windows. A name must not split in two over them."""
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(strays)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None


def _guess(data: bytes) -> str:
    lines = [line for line in data[: 64 * _SAMPLE].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    as_utf8 = sample.decode("utf-8", "replace")
    damaged = as_utf8.count("\ufffd")
    if sum(not letter.isascii() for letter in as_utf8) >= 2 * damaged > 0:
        return "utf-8"
    # Lone accents are too little for a statistical guess; whole words of high bytes are enough.
    if re.search(rb"[\x80-\xff]{4}|([\x81-\x9f\xe0-\xea][\x40-\xfc]){3}", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if best is not None:
            return best.encoding
    return "cp1252"

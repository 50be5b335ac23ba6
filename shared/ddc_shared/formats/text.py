"""The one place where a file's bytes become text."""

import codecs
import re
from contextlib import suppress

from ddc_shared.errors import InputError
from ddc_shared.model.values.faults import quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_BYTES = 200_000
_FOREIGN_WORD = re.compile(r"\w*[^\x00-\x7f]+\w*")
_SIGN_INSIDE_A_WORD = re.compile(r"[a-z][³¹¿¾¼]|[³¹¿¾¼£¥¯][a-z]")
_ACCENTS_IN_A_WORD = re.compile(rb"(?<![\x80-\xff])[A-Za-z][\xc0-\xff]{1,2}(?![\x80-\xff])")
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff][\xe0-\xff\xb8]{2,}")
_TOO_FEW_FOR_A_DETECTOR = 24
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp950", "cp932", "cp949", "cp1253", "cp1255", "cp1256", "cp874"]
# Of the lead bytes in GB 2312: signs lie below the first, and rare characters above the second.
_COMMON_HANZI = range(0xB0, 0xD8)
_LAST_HANGUL = 0xC8
_ENOUGH_TO_TELL_KOREAN = 12


def decode(data: bytes) -> str:
    """UTF-8, or whatever a byte-order mark announces."""
    encoding = _announced(data)
    if encoding is None and b"\0" in data[:2]:
        raise InputError("it is binary, or UTF-16 without a byte-order mark: save the file as UTF-8")
    return _as(data, encoding or "utf-8")


def decode_leniently(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Also UTF-16 without a mark, and the code pages of Windows. Those are guessed, so a note says what came out."""
    if known := _announced(data) or encoding or _unmarked_utf16(data):
        return _as(data, known).removeprefix("\ufeff")
    try:
        return decode(data)
    except InputError:
        guess = None if b"\0" in data or _is_mostly_utf8(data) else _code_page(data)
        if guess is None:
            raise
    text = _as(data, guess)
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(text[:_SAMPLE_BYTES])))[:3]
    notes.append(
        f"it is not UTF-8, and was read as {guess}, with words such as {', '.join(map(quote, words))}: "
        "if these look wrong, name its code page with --encoding"
    )
    return text


def _announced(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _as(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()  # a codec such as UTF-7 can give half of a character
        return text
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {error.encoding.upper()} text: save the file as UTF-8") from None
    except UnicodeEncodeError:
        raise InputError(f"it is not {quote(encoding)} text: save the file as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"{quote(encoding)} is not an encoding: try one such as gbk or cp1252") from None


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = (data[first:_SAMPLE_BYTES:2].count(0) for first in (0, 1))
    if max(even, odd) <= max(4 * min(even, odd), min(len(data), _SAMPLE_BYTES) / 8):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_mostly_utf8(data: bytes) -> bool:
    """A damaged or mixed file. Any code page would garble its good part."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def _code_page(data: bytes) -> str | None:
    """Names in a table are too little text for a detector alone, so the two commonest cases are tested first."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    if eastern := _chinese_or_korean(sample):
        return eastern
    runs = re.findall(rb"[\x80-\xff]+", sample)
    with suppress(UnicodeDecodeError):
        if sum(map(len, runs)) < 1.5 * len(runs) or 2 * len(_ACCENTS_IN_A_WORD.findall(sample)) >= len(runs):
            return "cp1250" if _SIGN_INSIDE_A_WORD.search(sample.decode("cp1252")) else "cp1252"
    if sum(map(len, runs)) < _TOO_FEW_FOR_A_DETECTOR:
        if all(_CYRILLIC_WORD.fullmatch(run) for run in runs):
            return "cp1251"
        for likely, page in (("gb2312", "gb18030"), ("big5", "cp950")):
            if "\ufffd" not in sample.decode(likely, "replace"):
                return page
    best = from_bytes(sample, cp_isolation=[*_OTHER_SCRIPTS, "cp1252", "cp1250"], threshold=0.5).best()
    return best.encoding if best else None


def _chinese_or_korean(sample: bytes) -> str | None:
    text = codecs.getincrementaldecoder("gb18030")("replace").decode(sample, final=len(sample) < _SAMPLE_BYTES)
    letters = {letter for letter in text if not letter.isascii()}
    codes = [letter.encode("gb2312", "ignore") for letter in letters]
    leads = [code[0] if code else 0xFF for code in codes if not code or code[0] >= _COMMON_HANZI.start]
    if "\ufffd" in letters or not leads or sum(lead in _COMMON_HANZI for lead in leads) < 0.6 * len(leads):
        return None
    return "cp949" if len(leads) >= _ENOUGH_TO_TELL_KOREAN and max(leads) <= _LAST_HANGUL else "gb18030"

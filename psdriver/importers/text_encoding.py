"""Find out how a text file was saved."""

from __future__ import annotations

import codecs
import re
from collections import Counter

from psdriver.report import Warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 2**16

# The likelier comes first, and wins a tie.
_LATIN_PAGES = ("cp1252", "cp1250", "iso8859_2", "mac_roman", "cp850", "cp437", "cp1254", "cp1257", "cp852")
_ALPHABET_PAGES = ("cp1251", "koi8_r", "cp866", "cp1253", "cp1255")
_EAST_ASIAN_PAGES = ("cp932", "euc_jp", "gb18030", "big5", "cp949")
_LANGUAGES = (
    "äöüßé",
    "àâæçéèêëîïôœùûü",
    "áéíñóúüïòàèçì",
    "áàâãçéêíóôõú",
    "åäöæøé",
    "áðéíóúýþæö",
    "ąćęłńóśźż",
    "áčďéěíňóřšťúůýžľĺôä",
    "áéíóöőúüű",
    "čćđšž",
    "ăâîşţ",
    "çğıİöşüâ",
    "āčēģīķļņšūžąęėįų",
)
_LATIN_LETTERS = set("".join(_LANGUAGES))
_PUNCTUATION = set("\xa0‘’“”„–—…•€£¥§©®™°±×÷«»¿¡µ½¼¾²³·ºª№")
_COMMON_LETTERS = set("оеаинтсрвлкмдпуяыії" + "αοετινσςρπκμυηάέίόή" + "יוהלארתבמשנםע")
_MISPLACED = re.compile(r"(?<=[a-zа-яα-ω])[À-ÞА-ЯΑ-Ω]|(?<=\w)[^\w\0-\x7f’–—\xa0…](?=\w)")


def decode(data: bytes, warn: Warn) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    encoding = encoding or _iso_2022(data, warn)
    text = data.decode(encoding or "utf-8", "replace")
    unread = text.count("\ufffd") - (0 if encoding else data.count("\ufffd".encode()))
    if not unread:
        return text
    # Legacy text is hardly ever valid UTF-8 by chance, so mostly valid text is UTF-8 with some damage.
    if encoding or len(text) - len(text.encode("ascii", "ignore")) > 4 * unread:
        line = text.count("\n", 0, text.find("\ufffd")) + 1
        name = (encoding or "utf-8").upper().removesuffix("-SIG").replace("_", "-")
        warn(f"Line {line} of the text is not valid {name}; what cannot be read is printed as a mark.")
        return text
    encoding = _legacy_encoding(data)
    warn(f"The text is not UTF-8 and was read as code page {encoding}. If letters come out wrong, save it as UTF-8.")
    return data.decode(encoding, "replace")


def _iso_2022(data: bytes, warn: Warn) -> str | None:
    """Seven-bit text that names its character sets, as Japanese and Korean mail does."""
    named = re.search(rb"\x1b(?:\$[@AB]|\$[()*][A-H]|\$\([OPQ]|\(I)", data) if data.isascii() else None
    if not named:
        return None
    if re.search(rb"\x1b\$[)*][AEGH]", data):
        warn("The text is in ISO-2022-CN, whose Chinese cannot be read. Save it as UTF-8.")
        return None
    sets = {
        b"\x1b$)C": "iso2022_kr",
        b"\x1b(I": "iso2022_jp_ext",
        b"\x1b$(Q": "iso2022_jp_2004",
        b"\x1b$(O": "iso2022_jp_3",
    }
    return next((name for sign, name in sets.items() if sign in data), "iso2022_jp_2")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data.rstrip(b"\0")[:_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 20 and min(even, odd) <= max(even, odd) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_encoding(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 200, 0) if first else 0
    sample = data[start : start + _SAMPLE]
    if re.search(rb"[\xda\xc9\xc0\xc8\xc3\xcc](?:\xc4{3}|\xcd{3})|\xc4{8}|\xcd{8}", sample):  # lines drawn under DOS
        return "cp437"
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(length for length in runs if length > 2) <= sum(runs) / 3:  # accents here and there, among ASCII letters
        return max(_LATIN_PAGES, key=lambda page: _as_latin(sample.decode(page, "replace")))
    scores = {page: _as_alphabet(sample.decode(page, "replace")) for page in _ALPHABET_PAGES}
    best = max(scores, key=lambda page: scores[page])
    if scores[best] > 0.65 * sum(runs) and b" " in sample:
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=list(_EAST_ASIAN_PAGES)).best()
    return match.encoding if match else best if scores[best] > 0.4 * sum(runs) else _LATIN_PAGES[0]


def _as_latin(text: str) -> float:
    """How well the characters beyond ASCII suit one language. Lists of names mix languages, which counts less."""
    counts = Counter(re.findall(r"[^\0-\x7f]", text))

    def among(letters: str | set[str]) -> int:
        return sum(count for char, count in counts.items() if char in letters or char.lower() in letters)

    letters = (max(map(among, _LANGUAGES)) + 3 * among(_LATIN_LETTERS)) / 4
    alone = len(re.findall(r"(?<!\w)[^\W\0-\x7fàèéåíµ½¼¾ÀÈÉ](?!\w)", text))
    return letters + among(_PUNCTUATION) - len(_MISPLACED.findall(text)) - alone / 2


def _as_alphabet(text: str) -> float:
    common = sum(count for char, count in Counter(text).items() if char in _COMMON_LETTERS)
    final_forms_within = len(re.findall(r"[ςךםןףץ]\w", text))
    return common - len(_MISPLACED.findall(text)) - 2 * final_forms_within

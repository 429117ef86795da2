"""From the bytes of a text file, in whatever encoding it was saved, to UTF-8."""

import codecs
import re
import unicodedata
from itertools import pairwise

from ehcore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file",
    b"MATLAB 7.3 MAT": "a MATLAB .mat file",
    b"PAR1\x15": "a Parquet file",
}
# What spreadsheets and loggers write. Among all code pages, a few labels are too little to choose by.
_LATIN = {
    "cp1252": "Windows-1252 (Western European)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1257": "Windows-1257 (Baltic)",
}
_OTHER_SCRIPTS = {
    "cp1251": "Windows-1251 (Cyrillic)",
    "koi8-r": "KOI8-R (Cyrillic)",
    "iso8859-5": "ISO 8859-5 (Cyrillic)",
    "cp866": "DOS 866 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
    "cp874": "Windows-874 (Thai)",
    "cp932": "Shift JIS (Japanese)",
    "euc_jis_2004": "EUC-JP (Japanese)",
    "gb18030": "GB 18030 (Chinese)",
    "big5hkscs": "Big5 (Chinese)",
    "cp949": "Windows-949 (Korean)",
}
_CODE_PAGES = _LATIN | _OTHER_SCRIPTS
# Short labels fit several code pages. Chinese is likelier than Korean or Thai, and ISO 8859-5 is rare.
_ODDS = {"gb18030": 1.5, "iso8859-5": 0.3}
# Five bytes have no letter in Windows-1252, and keep their own numbers.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_UNLIKE_WESTERN = re.compile(
    r"[À-ÿ]{4}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,}(?![A-Za-zÀ-ÿ])|[^\0-\x7fÀ-ÿŠšŽžŒœ\xa0°²³µºª±·§©®™€£–—‘’“”„«»…´¿¡½‰•]"
    r"|[³£¿¡½±§©®ª][A-Za-zÀ-ÿ]*[À-ÿ]|[À-ÿ][°²³£¿¡½±§©®·«´]|[a-z][³¿][a-z]|[a-z]ý\b|[A-Za-z]þ"
    r"|[a-z][a-ln-z]³|[a-z]Œ|[‘“´][Œ°](?![A-Za-z])"
)
_SIGNS = "\xa0°²³µμ±·×№€–—‘’“”„«»…℃㎡　、。・（）［］／：，％"
_SAMPLE_BYTES = 65_536


def to_utf8(name: str, data: bytes) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with no byte-order mark, and a notice if its encoding had to be assumed."""
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {kind}. Save the table as CSV or .xlsx.")
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(
                f"{name} starts as {encoding.upper()} text, but is damaged or cut short."
            ) from None
    # Loggers pad with NUL bytes, and DOS programs end with Ctrl-Z.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    head = data[:4096]
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", head)) > max(len(head) / 20, 8):
        raise InputError(f"{name} is not a text file. Save the table as CSV or .xlsx.")
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        first_fault = error.start
    else:
        return data, []
    text, code_page = _decoded(data, first_fault)
    notice = (
        f"{name} is not UTF-8, so its text was read as {_CODE_PAGES[code_page]}. "
        'Numbers are not affected. If names look wrong, save it as "CSV UTF-8".'
    )
    return text.encode(), [notice]


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decoded(data: bytes, first_fault: int) -> tuple[str, str]:
    """The text, and the code page that it was read in."""
    start = max(data.rfind(b"\n", 0, first_fault) + 1, first_fault - 1000)
    cells = dict.fromkeys(re.split(rb'[\r\n\t,;"]', data[start : start + _SAMPLE_BYTES]))
    foreign = [cell for cell in cells if not cell.isascii()]
    stray = [cell for cell in foreign if not _is_utf8(cell)]
    # A file that two programs wrote to may be UTF-8 but for some cells.
    if not data[:start].isascii() or len(stray) <= len(foreign) / 2:
        text = data.decode(errors="surrogateescape")
        for byte in range(128, 256):
            text = text.replace(chr(0xDC00 + byte), _WESTERN[byte])
        return text, "cp1252"
    for code_page in _likely_code_pages(b" ".join(foreign)):
        try:
            return data.decode(code_page), code_page
        except UnicodeDecodeError:
            continue
    return codecs.charmap_decode(data, "strict", _WESTERN)[0], "cp1252"


def _is_utf8(cell: bytes) -> bool:
    return "\ufffd" not in cell.decode(errors="replace")


def _likely_code_pages(labels: bytes) -> list[str]:
    """The likeliest first. None if the labels read well as Western text, which detectors often mistake."""
    if not _UNLIKE_WESTERN.search(codecs.charmap_decode(labels, "strict", _WESTERN)[0]):
        return []
    import chardet  # Slow to import, and seldom needed.

    guesses = chardet.detect_all(labels, True, include_encodings=_CODE_PAGES, compat_names=False)
    guesses.sort(key=lambda guess: -guess["confidence"] * _ODDS.get(guess["encoding"] or "", 1))
    names = [name for guess in guesses if (name := guess["encoding"]) in _CODE_PAGES and name]
    return [name for name in names if _is_credible(labels.decode(name, "replace"), name)][:3]


def _is_credible(labels: str, code_page: str) -> bool:
    """A few labels are little for a detector to go by. The wrong code page gives what nobody would write."""
    foreign = set(labels) - set(_SIGNS) - set(map(chr, range(128)))
    scripts = {unicodedata.name(letter, "?").split()[0].split("-")[0] for letter in foreign}
    if code_page in ("cp932", "euc_jis_2004"):
        scripts -= {"HIRAGANA", "KATAKANA"}
    has_odd_capital = any(a.islower() and b.isupper() and {a, b} <= foreign for a, b in pairwise(labels))
    is_glued = code_page not in _LATIN and re.search(r"[a-z][\u0370-\u0e7f]|[\u0370-\u0e7f][a-z]", labels)
    is_text = all(
        unicodedata.category(letter)[0] in "LM" and not "ㄱ" <= letter <= "ㆎ" for letter in foreign
    )
    # Korean labels keep to the 2,350 syllables of the older standard.
    is_rare = code_page == "cp949" and any(len(letter.encode("euc_kr", "replace")) > 2 for letter in foreign)
    return is_text and not is_rare and len(scripts) <= 1 and not has_odd_capital and not is_glued

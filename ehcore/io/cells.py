"""What the text in one cell means: a number as people write it, a name, or a guarded formula."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ehcore.model.arrays import Floats

# Apostrophes count as part of the start, so that a label which begins with one survives the guard.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@＝＋－＠])")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DATE_OR_CLOCK = re.compile(
    r"\d:\d\d|\d:\d:\d|\d[-/.]\w{1,9}[-/.]\d|\d{8}T\d|\d(?:,?|\.? [A-Za-z]{3,9}) (?:19|20)\d\d\b"
    r"|^\s*(?:(?:19|20)\d\d[-/][01]\d|(?:[01]?\d[-/]|[A-Za-z]{3,9}[-/ ])(?:19|20)\d\d)\s*$|\d年\d"
    r"|^\d\d?(?:h\d|:)\d$"
)
_LONGEST_NUMBER = 100


def guard_formula(text: str) -> str:
    """A leading apostrophe makes a spreadsheet show the cell as text."""
    return "'" + text if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def name_key(text: str) -> str:
    """The same for `harvest_mj`, `Harvest (mJ)` and `HarvestMJ`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def quoted(text: str) -> str:
    """A cell or header for a message, cut short if it is long."""
    text = text.strip()
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def is_ambiguous(text: str, decimal_mark: str) -> bool:
    """Whether this is `1,234` in a file of decimal points, or `1.234` in a file of decimal commas."""
    match = _EITHER_WAY.fullmatch(text.strip())
    return match is not None and match[1] != decimal_mark


def parse_number(text: str, decimal_mark: str = ".") -> float:
    """NaN unless the text is a number beyond doubt."""
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-") if "²" not in text else ""
    if len(text) > _LONGEST_NUMBER or is_ambiguous(text, decimal_mark):
        return math.nan
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if match := _GROUPED.fullmatch(text):
        return float(f"{match[1].replace(match[2], '')}.{match[3] or 0}")
    return math.nan


def parse_numbers(cells: Sequence[str], decimal_mark: str = ".") -> Floats:
    """`parse_number` for a whole column, with NaN for infinities too."""
    # A column of few values, such as a setting, is quicker to look up than to parse.
    repetitive = len(cells) > 1000 and len(set(cells[:: len(cells) // 500])) < 100
    numbers = None if repetitive else _plain_numbers(cells, decimal_mark)
    if numbers is None:
        known = {text: parse_number(text, decimal_mark) for text in set(cells)}
        numbers = np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _plain_numbers(cells: Sequence[str], decimal_mark: str) -> Floats | None:
    """The quick way, for a column in which every cell is a bare number."""
    everything = "".join(cells)
    if "_" in everything or (decimal_mark == "," and "." in everything):  # Python reads 1_0 as ten.
        return None
    texts = cells if decimal_mark == "." else (text.replace(",", ".") for text in cells)
    try:
        return np.fromiter(map(float, texts), np.float64, len(cells))
    except ValueError:
        return None


def is_number(text: str) -> bool:
    text = text.strip()
    return bool(_EITHER_WAY.fullmatch(text)) or not math.isnan(parse_number(text))


def is_date_or_clock(text: str) -> bool:
    return len(text) <= _LONGEST_NUMBER and _DATE_OR_CLOCK.search(text) is not None and not is_number(text)


def is_value(text: str) -> bool:
    """Whether a cell looks like data rather than a heading."""
    return is_number(text) or is_date_or_clock(text)


def find_decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark that most numbers use. `1,234` and `1.234` decide only where semicolons separate."""
    certain, doubtful = {".": 0, ",": 0}, {".": 0, ",": 0}
    for text in {cell.strip() for cell in cells}:
        if ("." in text or "," in text) and is_number(text) and text.count(".") < 2 and text.count(",") < 2:
            votes = doubtful if _EITHER_WAY.fullmatch(text) else certain
            votes[max(".,", key=text.rfind)] += 1
    votes = doubtful if separator == ";" and not any(certain.values()) else certain
    return "," if votes[","] > votes["."] else "."

"""From lines to cells, and from cells to numbers."""

import csv
import math
import re
from collections.abc import Sequence

import numpy as np

DELIMITERS = (";", "\t", ",", "|", " ")
# True and false as spreadsheets save them, under the code page that their language has besides Unicode.
_TRUE_AND_FALSE = {
    "cp1252": "TRUE/FALSE YES/NO ON/OFF T/F Y/N WAHR/FALSCH JA/NEIN VRAI/FAUX OUI/NON VERDADERO/FALSO VERO/FALSO "
    "VERDADEIRO/FALSO CERT/FALS WAAR/ONWAAR SANT/FALSKT SAND/FALSK SANN/USANN TOSI/EPÄTOSI BENAR/SALAH",
    "cp1250": "PRAWDA/FAŁSZ PRAVDA/NEPRAVDA IGAZ/HAMIS ADEVĂRAT/FALS",
    "cp1251": "ИСТИНА/ЛОЖЬ ІСТИНА/ХИБНІСТЬ",
    "cp1253": "ΑΛΗΘΕΣ/ΨΕΥΔΕΣ",
    "cp1254": "DOĞRU/YANLIŞ",
}
FLAGS = {
    spelling.upper(): value
    for page, pairs in _TRUE_AND_FALSE.items()
    for pair in pairs.split()
    for word, value in zip(pair.split("/"), (1.0, 0.0), strict=True)
    for spelling in (word, word.encode(page).decode("cp1252", "replace"))  # every old file is decoded as cp1252
}
UNKNOWN = {"", "nan", "-nan", "inf", "+inf", "-inf", "na", "n/a", "#n/a", "null", "none"}
LINES_IN_A_CELL = 50
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*|,\d+)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_NOT_PLAIN = re.compile(r"[^-+.0-9eE]")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_ERROR_CELL = re.compile(r'#(#{3,}|N/A|NV|[A-Z/0]+[!?])"?[,;\t| ] *"?[-+.\d#]')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|] *)"(?:[^"]|"")*$')
_ROW_START = re.compile(r"\s*[-+.\d]+\s*[,;\t|]\s*[-+.\d]")
_WORD = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+')


def split(line: str, delimiter: str) -> list[str]:
    """Cells, trimmed, without any empty ones at the end. Under spaces, a unit in brackets stays with its name."""
    if delimiter == " ":
        return [cell.strip('"') for cell in _WORD.findall(line)]
    try:
        raw = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        raw = None
    cells = [cell.strip() for cell in raw or line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def join_broken_cells(lines: list[str]) -> None:
    """Puts a quoted cell with line breaks on one line. It leaves blank lines, so that none is renumbered."""
    for first, line in enumerate(lines):
        if line.count('"') % 2 == 0 or is_skipped(line) or not _OPEN_QUOTE.search(line):
            continue
        for last in range(first + 1, min(first + LINES_IN_A_CELL, len(lines))):
            if _ROW_START.match(lines[last]):  # a stray quote must not swallow a row
                break
            if lines[last].count('"') % 2:
                lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
                break


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_skipped(line: str) -> bool:
    """Blank, a spreadsheet's empty row, or a comment. A row that opens with a cell like #N/A is no comment."""
    start = line.lstrip(' \t"')
    return not start.strip(' \t,;|"') or (start.startswith(("#", "%", "//", "```")) and not _ERROR_CELL.match(start))


def best_delimiter(lines: Sequence[str]) -> str:
    """The one under which most of these lines is numbers."""

    def score(delimiter: str) -> float:
        rows = (split(line, delimiter) for line in lines)
        return sum(sum(map(is_number, row)) / len(row) for row in rows if len(row) > 1)

    return max(DELIMITERS, key=score)


class Numbers:
    """Reads one file's cells, and holds it to one decimal mark. Problems are raised as `ValueError`."""

    def __init__(self) -> None:
        self._marks: dict[str, str] = {}
        self._surely_decimal = False

    def read(self, cell: str, flag: bool = False) -> float:
        if flag and cell.upper() in FLAGS:
            return FLAGS[cell.upper()]
        if not cell:
            raise ValueError("is empty")
        if not is_number(cell):
            hint = ". Write it without thousands separators" if re.fullmatch(r"[+-]?\d[\d.,' ]+\d", cell) else ""
            raise ValueError(f"is {cell[:40]!r}, not {'0, 1, TRUE or FALSE' if flag else 'a finite number'}{hint}")
        if mark := "," if "," in cell else "." if "." in cell else "":
            self._marks.setdefault(mark, cell)
            if len(self._marks) > 1:
                both = " and ".join(self._marks.values())
                raise ValueError(f"is {cell}, but the file writes both {both}: use one decimal mark")
            if mark == "," and not self._surely_decimal:
                self._surely_decimal = not _MAYBE_THOUSANDS.fullmatch(cell)
        value = float(cell.replace(",", "."))
        if not math.isfinite(value):
            raise ValueError(f"is {cell}, not a finite number")
        if flag and value not in (0.0, 1.0):
            raise ValueError(f"is {cell}, but must be 0, 1, TRUE or FALSE")
        return value

    def read_plain(self, cells: list[str]) -> np.ndarray | None:
        """Many cells at once, if they are all finite numbers with no comma. Otherwise `read` must take each."""
        if "," in self._marks or _NOT_PLAIN.search("".join(cells)):
            return None
        try:
            values = np.array(cells, float)
        except ValueError:
            return None
        if not np.isfinite(values).all():
            return None
        if pointed := next((cell for cell in cells if "." in cell), None):
            self._marks.setdefault(".", pointed)
        return values

    @property
    def ambiguous(self) -> str | None:
        """A cell such as 1,200, if nothing in the file says whether its comma marks decimals or thousands."""
        return None if self._surely_decimal else self._marks.get(",")

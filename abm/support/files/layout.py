"""What a table's first lines say about its comments, its delimiter and where its rows begin."""

import csv
import re
from collections import Counter
from statistics import mode

from abm.support.files.cells import FAILED

SPACES = " "  # as a delimiter, any run of spaces and tabs
_FAILED = "(?:{})".format("|".join(map(re.escape, sorted(FAILED))))
FAILED_CELL = re.compile(rf"{_FAILED}(?= *(?:[\t,;|]|$)| +(?:[-#\d]|\S+$))", re.MULTILINE)
_DIGIT_FIRST = re.compile(r"[-+<.,]?\s?\d")
_QUOTED = re.compile(r'"[^"]*"|\{.*\}')
_NUMBER_WITH_COMMA = re.compile(r"(?<!\S)(?!(?:19|20)\d\d,)-?[\d.]+(,\d+)+(\.\d+)?(?!\S)")
TIME_WITH_SPACES = re.compile(
    r"(?<![^\s])(\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*( [AP]M| UTC| [-+]\d{4})?"
    r"|[A-Z][a-z]{2} [A-Z][a-z]{2} \d\d [\d:]{8} [-+]\d{4} \d{4}"
    r"|\d\d? [^\W\d]{3,9}\.? \d{4}( \d\d?:\d\d\S*)?|[A-Z][a-z]{2,8}\.? \d\d?, \d{4}( \d\d?:\d\d\S*)?)(?![^\s])"
)


def looks_numeric(cell: str) -> bool:
    """Whether a cell starts like a number or a date, or is a failed formula that stands for one."""
    return _DIGIT_FIRST.match(cell) is not None or cell in FAILED


def comment_pattern(lines: list[str]) -> re.Pattern[str]:
    """Lines that start with ``#`` or ``%`` are comments, except for failed formulas and where hashtags are labels."""
    lines = [FAILED_CELL.sub("0", line) for line in lines if not FAILED_CELL.match(line)]
    tagged = [line for line in lines if re.match(r"#[^\W\d]", line)]
    rest = [line for line in lines if not line.lstrip().startswith(("#", "%"))]
    numeric = bool(rest) and all(looks_numeric(line.lstrip('" ')) for line in rest[1:] or rest)
    in_cells = any(re.search(r"[\s,;|]#[^\W\d]", line) for line in rest + tagged)
    hashtags = bool(tagged) and not numeric and (in_cells or len(tagged) > max(1, len(rest) / 4))
    mark = r"#(?![^\W\d])" if hashtags else "#"
    return re.compile(rf"^ *(%|(?=#)(?!{FAILED_CELL.pattern}){mark}).*$", re.MULTILINE)


def find_delimiter(lines: list[str]) -> str:
    bare = [_QUOTED.sub("q", line) for line in lines]
    rows = bare[min(len(bare) // 3, 10) :]  # past any titles
    if all(len(line.split()) > 1 and "," not in _NUMBER_WITH_COMMA.sub("", line) for line in bare):
        rows = [line.replace(",", "") for line in rows]  # decimal commas between spaces
    best, best_score = SPACES, 0.0
    for delimiter in "\t;|,":
        counts = Counter(line.strip(" ").count(delimiter) for line in rows)
        present = 1 - counts.pop(0, 0) / len(rows)
        score = present + max(counts.values(), default=0) / len(rows) / 10
        if present >= 0.5 and score > best_score + 0.05:
            best, best_score = delimiter, score
    untabbed = [line.split() for line in bare if "\t" not in line]
    if best == "\t" and any(len(words) > 1 and all(map(looks_numeric, words)) for words in untabbed):
        return SPACES  # tabs on some lines and spaces on others
    return best


def is_aligned(lines: list[str]) -> bool:
    """Whether wide gaps part the columns, and single spaces belong to the cells."""
    wide = {len(re.split(r" {2,}", line.strip())) for line in lines}
    return len(wide) == 1 and wide != {1} and len({len(line.split()) for line in lines}) > 1


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    row = [cell.strip() for cell in _cells(line, delimiter)]
    while row and not row[-1]:
        row.pop()
    return row


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except (
        csv.Error,
        ValueError,
        TypeError,
    ):  # a cell beyond the module's limit, or a delimiter that it refuses
        return line.split(delimiter)


def first_row(rows: list[list[str]], delimiter: str) -> int:
    """The position of the header or first data row, past titles. Blank lines are empty rows."""
    filled = [i for i, row in enumerate(rows) if row]
    width = mode(len(rows[i]) for i in reversed(filled))
    numeric = [any(map(looks_numeric, row)) for row in rows]
    for before, i, after in zip(filled, filled[1:8], filled[2:], strict=False):
        if (
            i > before + 1
            and not numeric[i]
            and len(rows[i]) >= width
            and all(numeric[j] for j in filled if j >= after)
        ):
            return i  # a header under a block of titles and a blank line
    for i in filled[:10]:
        cells = [cell for cell in rows[i] if cell]
        alone = len(cells) == 1 < width and (rows[i][0] or len(rows[i]) < width) and not cells[0].isdecimal()
        sentence = (
            delimiter == SPACES
            and len(cells) != width
            and not any(map(looks_numeric, cells[:2]))
            and (len(cells) != width - 1 or not any(numeric[i + 1 : i + 2]))
            and all(looks_numeric(rows[j][0]) for j in filled[-3:-1])
        )
        if not (alone or sentence) or i == filled[-1]:
            return i
    return filled[0]

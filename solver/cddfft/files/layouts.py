"""Where the rows and the names of a table are, when no line holds names that we know."""

import re
from collections import Counter

from cddfft.files.cells import (
    LINES_ABOVE_HEADER,
    Header,
    IsHeader,
    delimiter_of,
    is_numeric,
    is_row,
    is_words,
    spellings,
    split,
    width,
)
from cddfft.files.units import unit_named

_LEGEND = re.compile(r"[#%!\s\"]*columns? +(\d{1,3})(?: *- *(\d{1,3}))?(?::00)?[:\s,;]+(.*?)[\s,;\"]*", re.I)


def _numbered(count: int) -> list[str]:
    return [f"column {number + 1}" for number in range(count)]


def _names_of_range(text: str, count: int) -> list[str]:
    """As in `Average orientation (phi1, PHI, phi2) in degrees`."""
    if count == 1:
        return [text]
    parts, unit = re.search(rf"\w+(?:, *\w+){{{count - 1}}}", text), re.search(r"\bin (\w+)", text)
    if parts and unit:
        return [f"{part.strip()} ({unit[1]})" for part in parts[0].split(",")]
    return [f"part {number + 1}" for number in range(count)]


def by_legend(lines: list[str]) -> Header | None:
    """OIM describes each column in a comment of its own, such as `# Column 7: Diameter of grain in microns`."""
    start = next((number for number, line in enumerate(lines) if is_row(line)), 0)
    legend: dict[int, str] = {}
    for match in filter(None, map(_LEGEND.fullmatch, lines[:start])):
        first = int(match[1])
        names = _names_of_range(" ".join(match[3].split()), int(match[2] or first) - first + 1)
        # It may give the same angles in degrees and then in radians.
        if not any(name.startswith(f"{names[0].split(' (')[0]} (") for name in legend.values()):
            legend |= dict(enumerate(names, start=first - 1))
    if len(legend) < 2:
        return None
    delimiter = delimiter_of(lines[start], len(legend))
    count = max(width(split(line, delimiter)) for line in lines[start:] if is_row(line))  # with lists of neighbours
    names = _numbered(max(count, max(legend) + 1))
    return Header(start - 1, [legend.get(place, name) for place, name in enumerate(names)], delimiter)


def _names_above(lines: list[str], start: int, delimiter: str, count: int) -> Header:
    above = [number for number in range(start) if lines[number].strip(" \t;,")][::-1]
    nearest = list(filter(None, split(lines[above[0]], delimiter))) if above else []
    has_units = 2 * sum(bool(unit_named(cell.strip("()[]"))) for cell in nearest) >= len(nearest)
    candidates = above[1::-1] if has_units else above[:1]  # a row of units stands below the names
    for number in candidates:
        for names, _ in spellings(lines[number], lambda names: not any(map(is_numeric, names))):
            if width(names) == count:
                return Header(number, names[:count], delimiter)
    return Header(start - 1, _numbered(count), delimiter)


def by_shape(lines: list[str], count: int) -> Header | None:
    """The rows are the lines of the form that holds the most numbers. `count` columns settle a doubtful delimiter."""
    lines, numbers = lines[:LINES_ABOVE_HEADER], Counter[tuple[str, int, tuple[int, ...]]]()
    for line in filter(is_row, lines):
        cells = split(line, delimiter := delimiter_of(line, count))
        places = tuple(place for place, cell in enumerate(cells) if is_numeric(cell))
        if places and width(cells) > 1:
            numbers[delimiter, width(cells), places] += len(places)
    if not numbers:
        return None
    delimiter, count, places = max(numbers, key=numbers.__getitem__)

    def is_such_a_row(line: str) -> bool:
        cells = split(line, delimiter) + [""] * count
        mostly_numbers = 2 * sum(is_numeric(cells[place]) for place in places) > len(places)
        return is_row(line) and mostly_numbers and width(cells) <= count and not is_words(cells[places[0]])

    return _names_above(lines, next(n for n, line in enumerate(lines) if is_such_a_row(line)), delimiter, count)


def one_column(lines: list[str], is_header: IsHeader) -> tuple[Header, list[str]] | None:
    """For a file with one number in each row, under a name or none: its header, and its lines without delimiters."""
    bare = [re.sub(r"^[\s;,|]+|[\s;,|]+$", "", line) for line in lines]
    first = next((n for n, text in enumerate(bare) if is_numeric(text.strip('"'))), None)
    rows = [re.sub(r"\s*±.*", "", text.strip('"')) for text in bare[first or 0 :] if re.match(r'"?[-+.]?\d', text)]
    if first is None or any(re.search(r"[\s;|,][^\W\d]{2}.*\d|[\s;|]\d|,.*,|\..*,|,.*\.", text) for text in rows):
        return None
    above = {n: text.strip('"#%! ') for n, text in enumerate(bare[:first]) if text}
    line = max((n for n, text in above.items() if is_header([text])), default=max(above, default=-1))
    name = above.get(line, "column 1")
    if any(mark in name and mark in lines[first] and mark not in bare[first] for mark in ",;\t"):
        return None  # its other columns are empty
    # Under two names, a comma parts two columns. Under one, it is a decimal comma.
    if all("," in text for text in rows) and ("," in name or not above):
        return None
    return Header(line, [name], "\t"), bare

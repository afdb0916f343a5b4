"""XML files as people write them, and the limits on their size."""

import os
import re
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from harness.core.errors import BadInput
from harness.formats.tables.text import read_text

MAX_DEPTH = 100  # of nested elements, or of a URDF's links
MAX_ELEMENTS = 200_000  # with includes and <replicate> expanded
_TAG = re.compile(r"""<(/?)([A-Za-z_][\w:.-]*)((?:[^<>"']|"[^"]*"|'[^']*')*+)>""")


def read_document(file: Path) -> Element:
    """Namespaces are not resolved, since many a URDF uses a prefix that it never declares.

    What MuJoCo's parser lets pass does so here: `--` in a comment, and a bare `&`.
    """
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    try:
        parser.Parse(re.sub(r"&(?!#?\w+;)", "&amp;", _without_comments(file)), True)
    except expat.ExpatError as error:
        raise BadInput(f"{file} is not well-formed XML: {error}") from None
    return builder.close()


def first_tag(file: Path) -> str | None:
    return (found := re.search(r"<([A-Za-z][\w:]*)", _without_comments(file))) and found[1]


def check_size(file: Path, **most: int) -> list[Path]:
    """Refuses a file that, with all it includes, is too deep or has too many elements, or more of a tag than `most`.

    It returns the included files. Only tags are looked for, so it is quick, and takes whatever MuJoCo does.
    """
    counts, files = Counter[str](), list[Path]()

    def scan(part: Path, parents: tuple[Path, ...], outer: list[int]) -> None:
        copies = outer.copy()  # for each open element, how often its content stands in the model
        for found in _TAG.finditer(_without_comments(part)):
            closes, tag, attributes = found.groups()
            if closes:
                del copies[max(len(copies) - 1, len(outer)) :]
                continue
            counts[tag] += copies[-1]
            counts[""] += copies[-1]
            if len(copies) > MAX_DEPTH:
                raise BadInput(f"{file} is nested more than {MAX_DEPTH} deep, which is the limit")
            if counts[""] > MAX_ELEMENTS:
                raise BadInput(f"{file} has more than {MAX_ELEMENTS:,} elements, which is the limit")
            if counts[tag] > most.get(tag, MAX_ELEMENTS):
                raise BadInput(f"{file} has more than {most[tag]:,} <{tag}> elements, which is the limit")
            if tag in ("include", "model") and (name := _attribute(attributes, "file")):
                places = [folder / name.replace("\\", "/") for folder in (file.parent, part.parent)]
                places += [Path(os.path.normpath(place)) for place in places]
                for place in [place.resolve() for place in places if place.is_file()][:1]:
                    if place in parents:
                        raise BadInput(f"{file}: {place.name} includes itself")
                    files.append(place)
                    if place.suffix != ".mjb":
                        scan(place, (*parents, place), [*copies, copies[-1]])
            if not attributes.endswith("/"):
                repeats = _attribute(attributes, "count").strip(" +") if tag == "replicate" else ""
                copies.append(copies[-1] * (int(repeats[:12]) if repeats.isdecimal() else 1))

    scan(file, (file.resolve(),), [1])
    return list(dict.fromkeys(files))


def _attribute(attributes: str, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*(["'])(.*?)\1""", attributes)
    return found[2] if found else ""


def _without_comments(file: Path) -> str:
    """Every line keeps its number."""
    pattern = r"<!--.*?(?:-->|\Z)|<\?xml.*?(?:\?>|\Z)"
    return re.sub(pattern, lambda found: "\n" * found[0].count("\n"), read_text(file), flags=re.DOTALL)

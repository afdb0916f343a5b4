"""XML files as people write them."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from harness.core.errors import BadInput
from harness.formats.tables.text import read_text


def is_urdf(file: Path) -> bool:
    """By its first tag, whatever it is called."""
    first = re.search(r"<([A-Za-z][\w:]*)", re.sub(r"<!--.*?-->", "", read_text(file), flags=re.DOTALL))
    return first is not None and first[1] == "robot"


def read_document(file: Path) -> Element:
    """Namespaces are not resolved, since many a URDF uses a prefix that it never declares."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    try:
        parser.Parse(read_text(file).lstrip(), True)
    except expat.ExpatError as error:
        raise BadInput(f"{file.name} is not well-formed XML: {error}") from None
    return builder.close()


def refuse_xacro(root: Element, file: Path) -> None:
    # A simulator's own tags are not read, so what is left unexpanded in them does no harm.
    for element in (element for child in root if child.tag != "gazebo" for element in child.iter()):
        formulas = [text for key, text in element.items() if "${" in text or ("$(" in text and key != "filename")]
        if element.tag.startswith("xacro:") or formulas:
            raise BadInput(
                f"it is a xacro template (it has {formulas[0] if formulas else f'<{element.tag}>'}). "
                f"Expand it first: xacro {file.name} > robot.urdf"
            )

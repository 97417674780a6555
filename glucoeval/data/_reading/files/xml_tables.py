"""XML to sheets: a sheet for each kind of element whose attributes are the cells of a row."""

import re
from xml.etree.ElementTree import Element, ParseError

from ....exceptions import InputError
from ..shared.limits import check_repeated_text
from .json_tables import sheet_of_objects
from .sheet import Sheet
from .sources import NoTableError


def looks_like_xml(text: str) -> bool:
    start = re.match(r"\s*<(\?xml|!--|!DOCTYPE|[A-Za-z][\w:.-]*[\s>])", text[:1000])
    return start is not None and re.search("</|/>", text[-1000:]) is not None


def parse_xml(text: str | bytes) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        return fromstring(text)
    except DefusedXmlException:
        raise InputError(
            "The XML declares entities, which are not expanded since they can exhaust the memory "
            "or reach other files. Remove the declarations."
        ) from None
    except ParseError as error:
        raise InputError(
            f"The XML is not valid at line {error.position[0]}. Export the file again."
        ) from None


def read_xml(text: str) -> list[Sheet]:
    root = parse_xml(text.lstrip())
    whose = {f"{_name(root)} id": root.attrib["id"]} if "id" in root.attrib else {}
    groups: dict[str, list[dict[str, str]]] = {}
    for element in root:
        # Either <glucose_level><event .../></glucose_level>, or rows directly under the root.
        for row in [element] if element.attrib else element:
            if row.attrib:
                groups.setdefault(_name(element), []).append(
                    whose | row.attrib | _metadata_cells(row)
                )
    count = sum(map(len, groups.values()))
    check_repeated_text(count * len(root.get("id", "")), count)
    if not groups:
        raise NoTableError("The XML holds no rows of attributes. Save the table as CSV.")
    return [sheet_of_objects(rows, name) for name, rows in groups.items()]


def _metadata_cells(row: Element) -> dict[str, str]:
    """Further cells, as in <MetadataEntry key="..." value="..."/>."""
    return {note.attrib["key"]: note.get("value", "") for note in row if "key" in note.attrib}


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]

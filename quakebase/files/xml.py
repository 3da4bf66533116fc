"""Users' XML files."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from xml.etree.ElementTree import Element, ParseError

from quakebase.errors import InputError
from quakebase.files.text import check_size

MAX_XML_BYTES = 200_000_000
Parsed = TypeVar("Parsed")


def read_xml(path: Path, parse: Callable[[Element], Parsed], allow_doctype: bool = False) -> Parsed:
    """Entities are refused even in a format whose files carry a DOCTYPE."""
    from defusedxml import DefusedXmlException, ElementTree

    check_size(path, MAX_XML_BYTES)
    try:
        return parse(ElementTree.fromstring(path.read_bytes().lstrip(b" \t\r\n"), forbid_dtd=not allow_doctype))
    except DefusedXmlException:
        raise InputError(f"{path.name}: XML with a DOCTYPE or entities is refused. Remove them.") from None
    except (ParseError, LookupError) as error:
        raise InputError(f"{path.name}: not valid XML ({error}).") from None
    except ValueError as error:
        raise InputError(f"{path.name}: {error}.") from None

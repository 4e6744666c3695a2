"""Parse an XML file in whatever encoding it has, refusing what could reach outside it or blow up."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from .errors import VoxelError
from .text.encodings import eight_bit_text, wide_encoding

_DECLARATION = re.compile(r"\A[\s\ufeff]*(?:<\?xml[^>]*>)?")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_HEAD = 4096


def is_xml(data: bytes) -> bool:
    """Return whether a file's content starts as XML does, in any encoding."""
    return data[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").startswith(b"<")


def _text(data: bytes) -> str:
    declared = _ENCODING.match(data)
    try:
        text = data.decode(wide_encoding(data) or (declared[1].decode() if declared else "utf-8"))
    except (UnicodeError, LookupError):
        text = ""
    # An editor that saves in another encoding leaves the declaration as it was.
    return text if is_xml(text[:_HEAD].encode(errors="replace")) else eight_bit_text(data)


def root_of(data: bytes) -> Element:
    """Return the root element of a file's content, or refuse it."""
    try:
        root: Element = fromstring(_DECLARATION.sub("", _text(data), 1), forbid_dtd=True)
    except DefusedXmlException:
        raise VoxelError(
            "the XML has a document type, entities or external references, which are refused"
        ) from None
    except (ParseError, ValueError) as error:
        raise VoxelError(f"the XML is truncated or malformed: {error}") from None
    return root

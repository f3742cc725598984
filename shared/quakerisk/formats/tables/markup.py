"""XML of any size, with no DTD and so no entities or outside files."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import dropwhile
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from quakerisk.errors import InputError, TooLargeError
from quakerisk.formats.tables.upload import blocks
from quakerisk.schemas.base import shown
from quakerisk.settings import MIB

# Takes a whole element, and those that enclose it, outermost first, as far as they are read.
Taker = Callable[[Element, Sequence[Element]], None]

_MAX_HELD = 1_000_000  # elements and attributes in memory at once
_CODES = expat.errors.codes
_CUT_SHORT = "the file ends before its elements are closed, so it may be cut short"
_CAUSES = {
    _CODES[expat.errors.XML_ERROR_NO_ELEMENTS]: _CUT_SHORT,
    _CODES[expat.errors.XML_ERROR_UNCLOSED_TOKEN]: _CUT_SHORT,
    _CODES[
        expat.errors.XML_ERROR_TAG_MISMATCH
    ]: "a closing tag does not match the one that is open",
    _CODES[expat.errors.XML_ERROR_DUPLICATE_ATTRIBUTE]: "an element has the same attribute twice",
    _CODES[expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT]: "more text follows the last closing tag",
}
_OTHER_CAUSE = "a character is out of place; in text, write & as &amp; and < as &lt;"


class _Tree:
    def __init__(self, max_nesting: int, takers: Mapping[str, Taker]) -> None:
        self.builder, self._max_nesting, self._takers = TreeBuilder(), max_nesting, takers
        self._open: list[Element] = []
        self._held = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) >= self._max_nesting:
            raise InputError(f"the XML is nested more than {self._max_nesting} levels deep")
        self._held += 1 + len(attributes)
        if self._held > _MAX_HELD:
            raise TooLargeError(f"the XML has more than {_MAX_HELD:,} elements; send it in parts")
        self._open.append(self.builder.start(name.rpartition(":")[2], attributes))

    def end(self, _: str) -> None:
        element = self.builder.end(self._open.pop().tag)
        if self._open and (take := self._takers.get(element.tag)):
            take(element, self._open)
            del self._open[-1][-1]
            self._held -= sum(1 + len(each.attrib) for each in element.iter())


def _refuse_dtd(*_: object) -> None:
    raise InputError("the XML declares a DTD or entities, which are not read; remove the DOCTYPE")


def read_xml(
    source: Path | bytes, max_nesting: int, takers: Mapping[str, Taker] | None = None
) -> Element:
    """Return the root of a UTF-8 text, such as `upload.opened` gives. Tags lose their prefixes.

    An element whose tag is in `takers` is handed over once it is whole, and is left out of the
    tree, so that a long run of them takes no memory.
    """
    tree, parser = _Tree(max_nesting, takers or {}), expat.ParserCreate("utf-8")
    parser.buffer_text, parser.buffer_size = True, MIB
    parser.StartElementHandler, parser.EndElementHandler = tree.start, tree.end
    parser.CharacterDataHandler = tree.builder.data
    parser.StartDoctypeDeclHandler = _refuse_dtd
    parts: Iterable[bytes] = (
        blocks(source, MIB)
        if isinstance(source, Path)
        else (source[at : at + MIB] for at in range(0, len(source), MIB))
    )
    fed = 0
    try:
        for part in dropwhile(bytes.isspace, parts):
            part = part if fed else part.lstrip()
            parser.Parse(part, False)
            fed += len(part)
            # Expat reads an unfinished tag again from its start with each part.
            if fed - parser.CurrentByteIndex > 4 * MIB:
                raise InputError(
                    f"line {parser.CurrentLineNumber}: an XML tag runs on for megabytes"
                )
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = _CAUSES.get(error.code, _OTHER_CAUSE)
        raise InputError(f"the file is not valid XML at line {error.lineno}: {cause}") from None
    return tree.builder.close()


def number_in(text: str | None, what: str) -> float:
    """Read an attribute or a word as a finite number; `what` names it in a refusal."""
    if text is None:
        raise InputError(f"{what} is missing")
    try:
        if abs(number := float(text)) < 1e300:
            return number
    except ValueError:
        pass
    raise InputError(f"{what} holds {shown(text)}, which is not a number")


def numbers_in(element: Element) -> list[float]:
    """Read an element's text as numbers, between spaces or commas."""
    return [number_in(word, element.tag) for word in (element.text or "").replace(",", " ").split()]

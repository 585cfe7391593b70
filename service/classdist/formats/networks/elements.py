"""XML as a tree whose elements know their place in the text, which ElementTree's do not."""

import re
from dataclasses import dataclass, field

from classdist.engine.errors import InputError, LimitError
from classdist.formats.networks.source import LONGEST_TEXT, Source, Span

_DEEPEST = 64
_MOST_ATTRIBUTES = 1_000_000
_TAG = re.compile(r"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    start: int
    end: int
    content: Span
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def text_of(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")[:LONGEST_TEXT]


class _Builder:
    def __init__(self, source: Source) -> None:
        from xml.parsers import expat

        self.source = source
        self.data = source.text.encode()
        self.open = [Element("", {}, 0, 0, (0, 0))]
        self.comments: list[Span] = []
        self._bytes = self._characters = 0
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda text: self.open[-1].pieces.append(text)
        parser.CommentHandler = self._comment
        # Without a document type there are no entities and no external references.
        parser.StartDoctypeDeclHandler = self._refuse_document_type
        try:
            parser.Parse(self.data, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code).replace("no element found", "it ends too early")
            message = f"Line {error.lineno} of the network: the XML is broken ({cause})."
            raise InputError(message) from None

    def _offset(self) -> int:
        """Expat counts bytes."""
        index = self.parser.CurrentByteIndex
        self._characters += len(self.data[self._bytes : index].decode())
        self._bytes = index
        return self._characters

    def _end_of_tag(self, start: int) -> int:
        tag = _TAG.match(self.source.text, start)
        assert tag
        return tag.end()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        start = self._offset()
        self.source.count_part(start)
        if len(self.open) > _DEEPEST:
            raise self.source.error(start, f"elements are nested over {_DEEPEST} deep.", LimitError)
        end = self._end_of_tag(start)
        element = Element(tag, attributes, start, end, (end, end))
        self.open[-1].children.append(element)
        self.open.append(element)

    def _end(self, _: str) -> None:
        element = self.open.pop()
        if not self.source.text.endswith("/>", 0, element.end):
            element.content = element.end, self._offset()
            element.end = self._end_of_tag(element.content[1])

    def _comment(self, _: str) -> None:
        start = self._offset()
        self.source.count_part(start)
        self.comments.append((start, self.source.text.index("-->", start + 4) + 3))

    def _refuse_document_type(self, *_: object) -> None:
        message = "a DOCTYPE is not accepted, since it can declare entities. XDSL needs none."
        raise self.source.error(self._offset(), message)


def parse_elements(source: Source) -> Element:
    # Expat would build all of a tag's attributes before it reports any.
    if source.text.count("=") > _MOST_ATTRIBUTES:
        raise source.error(0, f"there are over {_MOST_ATTRIBUTES:,} attributes.", LimitError)
    builder = _Builder(source)
    source.blank_comments(builder.comments)
    return builder.open[0].children[0]

"""The one XML parser."""

import pytest

from quakerisk.errors import InputError, TooLargeError
from quakerisk.formats.tables.markup import numbers_in, read_xml
from quakerisk.settings import MIB


@pytest.mark.parametrize("edge", [16 * 1024, 64 * 1024, MIB])
def test_a_block_may_end_anywhere_in_an_element(edge, tmp_path):
    item = '<g:pos xmlns:g="urn:g" name="é">1.5 2.5</g:pos>'.encode()
    for inside in range(len(item) + 1):
        text = b"<a>".ljust(edge - inside) + item + b"</a>"
        (path := tmp_path / "a.xml").write_bytes(text)
        for source in (text, path):
            (found,) = read_xml(source, 8)
            assert (found.tag, found.get("name"), numbers_in(found)) == ("pos", "é", [1.5, 2.5])


def test_a_text_of_many_blocks_is_whole():
    assert read_xml(b"\n <a>" + b"1.25 2\n" * MIB + b"</a>", 8).text == "1.25 2\n" * MIB


def test_taken_elements_come_with_their_parents_and_leave_the_tree():
    taken = []

    def take(element, parents):
        taken.append((parents[-1].get("imt"), parents[-1].findtext("x"), element.findtext("y")))

    text = b'<a><b imt="PGA"><x>1</x><c><y>2</y></c><c><y>3</y></c></b></a>'
    assert [each.tag for each in read_xml(text, 8, {"c": take}).iter()] == ["a", "b", "x"]
    assert taken == [("PGA", "1", "2"), ("PGA", "1", "3")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DTD"),
        (b"<a>\n<b></a>", "line 2: a closing tag"),
        (b"<a><b>1", "cut short"),
        (b"", "cut short"),
        (b"<a>R&D</a>", "&amp;"),
        (b"<a>" * 9, "nested more than 8"),
        (b'<a b="' + b"c" * 6 * MIB + b'"/>', "runs on"),
        (b"<a>" + b'<b c="" d="" e="" f=""/>' * 200_000, "more than 1,000,000"),
    ],
)
def test_a_faulty_text_is_refused_with_the_cause(text, words):
    with pytest.raises((InputError, TooLargeError), match=words):
        read_xml(text, 8)

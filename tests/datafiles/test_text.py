import pytest

import olbench

TEXT = "größe: 1\nprix: 2 €\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_needs_no_guess(encoding, line_end):
    assert olbench.decode_text(TEXT.replace("\n", line_end).encode(encoding)) == (TEXT, None)


def test_a_code_page_is_guessed_or_given():
    assert olbench.decode_text(TEXT.encode("cp1252")) == (TEXT, "cp1252")
    assert olbench.decode_text("цена".encode("koi8-r"), "KOI8-R") == ("цена", None)


def test_marks_and_padding_are_removed():
    assert olbench.decode_text("\ufeff\ufeffa\x1a\0".encode(), "utf-8") == ("a", None)


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        ("é\r".encode() + "é".encode("cp1252"), None, "line 2 is not valid utf-8"),
        ("a\n".encode("utf-8-sig") + b"\xe9", None, "line 2 is not valid utf-8;"),
        ("a\nb".encode("utf-16")[:-1], None, "line 2 is not valid utf-16"),
        (b"a\n\n\x81", None, "line 3 is not valid cp1252"),
        (b"some text\nand \0 more", None, "line 2 holds binary data"),
        (b"a", "klingon", "no encoding `klingon`"),
        (b"a", "hex", "no encoding `hex`"),
        (rb"\ud800", "unicode_escape", "no encoding"),
    ],
)
def test_what_is_not_text_is_refused_with_its_line(data, encoding, message):
    with pytest.raises(ValueError, match=message):
        olbench.decode_text(data, encoding)

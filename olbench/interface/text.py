"""Bytes to text, for every file that users write."""

import codecs

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GUESS = "cp1252"


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Decode a text file, with every line ending as a line feed.

    Returns the text, and the name of the code page if one had to be guessed, so that the caller
    can say so. Raises `ValueError`, with the line, for bytes that are not text.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    guessed = None
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"there is no encoding `{known}`; try utf-8 or cp1252") from None
    except UnicodeDecodeError as error:
        if known:
            line = data[: error.start].decode(known, errors="replace").count("\n") + 1
            raise ValueError(f"line {line} is not valid {known}; save the file as UTF-8") from None
        text, guessed = data.decode(_GUESS, errors="replace"), _GUESS
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} holds binary data, not text; save the file as UTF-8")
    # Tools add a second byte-order mark, and DOS an end-of-file mark.
    return text.lstrip("\ufeff").rstrip("\x1a"), guessed


def _unmarked_utf16(data: bytes) -> str | None:
    """Spot UTF-16 with no byte-order mark: in mostly Latin text, every other byte is zero."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

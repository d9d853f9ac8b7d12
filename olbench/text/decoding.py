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
# In a code page, neighbours such as É» happen to be valid UTF-8.
_STRAYS_PER_ACCIDENT = 20
# Python's own codecs, which rewrite ordinary text or yield what is not Unicode.
_NOT_FOR_FILES = ("idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7")


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Decode a text file, with every line ending as a line feed.

    Returns the text, and the name of the code page if one had to be guessed, so that the caller
    can say so. Raises `ValueError`, with the line, for bytes that are not text.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    guessed = _GUESS if not known and _is_code_page(data) else None
    text = _decode(data, known or guessed or "utf-8")
    # Tools add a second byte-order mark, DOS an end-of-file mark, and some exports padding.
    text = _with_line_feeds(text).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} holds binary data, not text; save the file as UTF-8")
    return text, guessed


def _decode(data: bytes, encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name in _NOT_FOR_FILES:
            raise LookupError(name)
        return data.decode(name)
    except UnicodeDecodeError as error:
        # `error.object` is what the codec saw, which may lack the byte-order mark.
        before = error.object[: error.start].decode(encoding, errors="replace")
        line = _with_line_feeds(before).count("\n") + 1
        shown = encoding.removesuffix("-sig")
        raise ValueError(f"line {line} is not valid {shown}; save the file as UTF-8") from None
    except (LookupError, ValueError):
        raise ValueError(f"there is no encoding `{encoding}`; try utf-8 or cp1252") from None


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _is_code_page(data: bytes) -> bool:
    """Tell whether bytes beyond ASCII are there, and hardly ever form UTF-8.

    UTF-8 with a few stray bytes is not guessed at: one letter would be read in two ways.
    """
    if data.isascii():
        return False
    kept = data.decode("utf-8", errors="ignore")
    stray = len(data) - len(kept.encode())
    return stray > _STRAYS_PER_ACCIDENT * (len(kept) - len(kept.encode("ascii", errors="ignore")))


def _unmarked_utf16(data: bytes) -> str | None:
    """Spot UTF-16 with no byte-order mark: in mostly Latin text, every other byte is zero."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

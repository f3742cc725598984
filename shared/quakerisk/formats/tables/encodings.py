"""Tell the encoding of text that does not state one."""

import codecs
import re
from collections.abc import Iterable

from charset_normalizer import from_bytes

_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 932, 936, 949, 950)]
# The error handler "surrogateescape" keeps each byte that is not UTF-8 as one of these.
STRAY = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def guess_encoding(blocks: Iterable[bytes]) -> str:
    """Return UTF-8 unless its sound characters beyond ASCII are fewer than its stray bytes."""
    decoder = codecs.getincrementaldecoder("utf-8")("ignore")
    sound = stray = 0
    sample = b""
    for block in blocks:
        text = decoder.decode(block)
        sound += len(text) - len(text.encode("ascii", "ignore"))
        stray += len(block) - len(text.encode())
        if not sample and stray > len(decoder.getstate()[0]):
            sample = block
    return "utf-8" if sound >= stray else _code_page(sample)


def _code_page(block: bytes) -> str:
    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
    # Western text has an accent here and there. Other scripts have whole words of high bytes.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", block) else "cp1252"
    best = from_bytes(sample[:50_000], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def without_strays(text: str) -> str:
    """Read stray bytes as Windows-1252, from which most are pasted in."""
    return text.translate(_AS_WESTERN)

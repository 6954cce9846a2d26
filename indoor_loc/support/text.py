"""Opens, unpacks and decodes users' text files, so that every reader has the same limits and error messages."""

import codecs
import gzip
import json
import lzma
import re
import zlib
from pathlib import Path
from typing import Any

import yaml

from indoor_loc.support import limits
from indoor_loc.support.errors import IndoorLocError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# A backslash, a surrogate pair, or half of one, as a name that was cut short in the middle of an emoji has.
_ESCAPES = re.compile(r"(?i)\\\\|\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(?P<half>\\ud[89a-f][0-9a-f]{2})")
_MAX_ALIASES = 24  # a judgement: more than a hand-written file uses
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x1f]")
_MOST_CONTROLS = 0.04  # of a text's letters; a tenth of random bytes are such
_LONGEST_SSID = 32  # bytes, by IEEE 802.11
_AS_WINDOWS_1252 = "indoor_loc.cp1252"


class EmptyFileError(IndoorLocError):
    pass


def _as_windows_1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


def read_head(path: Path, size: int = 16) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise IndoorLocError(f"{path}: {(error.strerror or str(error)).lower()}") from error


def read_text(
    path: Path,
    guess_code_page: bool = True,
    max_bytes: int = limits.MAX_TEXT_BYTES,
    warnings: list[str] | None = None,
) -> str:
    """The text of a plain, gzip or xz file, with `\\n` line ends.

    A wrong guess at a code page garbles names but never numbers or addresses, so it suits logs and not plans.
    With `warnings`, a compressed file that is cut off gives what it still holds.
    """
    head = read_head(path)
    opener: Any = gzip.open if head.startswith(b"\x1f\x8b") else lzma.open if head.startswith(b"\xfd7zXZ") else open
    data, packed_bytes = bytearray(), path.stat().st_size
    check_size(path, packed_bytes, packed_bytes, max_bytes)
    try:
        with opener(path, "rb") as file:
            while block := file.read1(1 << 20):
                data += block
                check_size(path, packed_bytes, len(data), max_bytes)
    except EOFError as error:
        if warnings is None or not data:
            raise IndoorLocError(f"{path}: the compressed file is cut off; copy it again") from error
        warnings.append(f"{path}: the compressed file is cut off; what it still holds is read")
    except (OSError, lzma.LZMAError, zlib.error, MemoryError) as error:
        raise IndoorLocError(f"{path}: the file is damaged ({error})") from error
    try:
        text = _decode(data, _AS_WINDOWS_1252 if guess_code_page else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise IndoorLocError(f"{path}:{line}: not UTF-8 text; save the file as UTF-8") from error
    if not text or text.isspace():
        raise EmptyFileError(f"{path}: the file is empty")
    if _is_binary(text[:1024]):
        raise IndoorLocError(f"{path}: a binary file, where text was expected")
    text = text.replace("\0", "\N{REPLACEMENT CHARACTER}")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _is_binary(head: str) -> bool:
    """A hidden network's name may be all zero bytes, so a few of those among lines of text are text."""
    if "\0" not in head:
        return False
    has_controls = len(_CONTROLS.findall(head)) > _MOST_CONTROLS * len(head)
    return has_controls or "\n" not in head.replace("\r", "\n") or "\0" * (_LONGEST_SSID + 1) in head


def check_size(path: Path, packed_bytes: int, unpacked_bytes: int, max_bytes: int = limits.MAX_TEXT_BYTES) -> None:
    if unpacked_bytes > max_bytes:
        raise IndoorLocError(f"{path}: it holds over {max_bytes >> 20} MiB, which is the limit for such a file")
    if unpacked_bytes > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * packed_bytes):
        raise IndoorLocError(f"{path}: it unpacks to over {limits.MAX_EXPANSION} times its size, which is the limit")


def check_parts(path: Path, count: int, max_bytes: int = limits.MAX_PLAN_BYTES) -> None:
    """Call this before parsing, because an empty list takes thirty times its text in memory."""
    if count > (most := max_bytes // limits.BYTES_PER_PART):
        raise IndoorLocError(f"{path}: it holds over {most:,} lists, objects or tags, which is the limit")


def read_json(path: Path, max_bytes: int = limits.MAX_PLAN_BYTES) -> Any:
    """Every number fits a float, and every string can be written as UTF-8."""
    text = read_text(path, False, max_bytes)
    check_parts(path, text.count("[") + text.count("{"), max_bytes)
    if "\\ud" in text or "\\uD" in text:
        text = _ESCAPES.sub(lambda found: "\N{REPLACEMENT CHARACTER}" if found["half"] else found[0], text)
    try:
        return json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 100 else float(digits))
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON is cut off" if cut_off else f"not valid JSON ({error.msg})"
        raise IndoorLocError(f"{path}:{error.lineno}: {cause}") from error
    except RecursionError as error:
        raise IndoorLocError(f"{path}: the JSON is nested too deeply") from error


class _PlainLoader(yaml.SafeLoader):
    """Limits aliases, because a few lines of nested ones can stand for gigabytes."""

    aliases = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.aliases += self.check_event(yaml.AliasEvent)
        if self.aliases > _MAX_ALIASES:
            raise yaml.YAMLError(f"over {_MAX_ALIASES} aliases")
        return super().compose_node(parent, index)


def read_yaml(path: Path, max_bytes: int = limits.MAX_SETTINGS_BYTES) -> Any:
    try:
        return yaml.load(read_text(path, max_bytes=max_bytes), _PlainLoader)
    except (yaml.YAMLError, ValueError, RecursionError, LookupError, AttributeError) as error:  # a tag's own errors too
        mark = getattr(error, "problem_mark", None)
        place = f"{path}:{mark.line + 1}" if mark else str(path)
        raise IndoorLocError(f"{place}: not valid YAML ({getattr(error, 'problem', error)})") from error


def _decode(data: bytearray, errors: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if len(data) >= 16 and (any(data[0:16:2]) != any(data[1:16:2])):
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    return data.decode("utf-8", errors)

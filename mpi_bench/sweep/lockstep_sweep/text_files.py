"""Reads files as people save them, and writes files whole or not at all."""

import codecs
import os
import sys
from pathlib import Path

from .limits import MOST_FILE_BYTES


class SweepError(Exception):
    """A fault that the user can mend. Its text is the whole message."""


def warn(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[:most] + "..."


def read_text(path: Path, errors: str = "strict") -> str:
    """Decodes by the byte-order mark, or as UTF-8, and turns every line end into a newline."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise SweepError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > MOST_FILE_BYTES:
        raise SweepError(f"{path} is larger than the limit of {MOST_FILE_BYTES >> 20} MB")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SweepError(f"{path}, line {line}: this is not UTF-8; save it as UTF-8") from error
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise SweepError(f"{path}, line {line}: this has a NUL byte; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def write_text(path: Path, text: str) -> None:
    draft = path.with_name(path.name + ".part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8", errors="replace")
        os.replace(draft, path)
    except OSError as error:
        raise SweepError(f"cannot write {path}: {error.strerror}") from error

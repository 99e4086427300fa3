"""From a file, packed or not and in any encoding, to UTF-8 with plain line ends."""

import bz2
import codecs
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from milp_interdict.io.limits import check_unpacked
from milp_interdict.io.options import Options
from milp_interdict.model.errors import InputError

_UNPACKERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CHUNK = 16 << 20


@contextmanager
def failing_clearly(name: object) -> Iterator[None]:
    """Turn the errors of opening and unpacking into an `InputError`."""
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None


def file_bytes(path: Path) -> bytes:
    """Return a file's content, unpacking gzip, bzip2 and xz."""
    with failing_clearly(path):
        size = path.stat().st_size
        check_unpacked(size, size, path.name)
        data = path.read_bytes()
        unpack = next((opener for magic, opener in _UNPACKERS.items() if data.startswith(magic)), None)
        if unpack is None:
            return data
        chunks: list[bytes] = []
        with unpack(BytesIO(data)) as stream:  # type: ignore[operator]
            while chunk := stream.read(_CHUNK):
                chunks.append(chunk)
                check_unpacked(sum(map(len, chunks)), len(data), path.name)
        return b"".join(chunks)


def members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Return the files in an archive, without what macOS adds."""
    return [
        member
        for member in archive.infolist()
        if not member.is_dir() and "__MACOSX" not in member.filename and not member_path(member).name.startswith(".")
    ]


def member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    """Return where a file lies in its archive."""
    return PurePosixPath(member.filename.replace("\\", "/"))


def utf8(data: bytes, name: str, options: Options) -> bytes:
    """Return text as UTF-8 with ``\\n`` line ends and no byte-order mark."""
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), options.encoding)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data.replace(codecs.BOM_UTF8, b""), None
    sample = data[:2000]
    if encoding is None and sample.count(0) > len(sample) // 4:
        encoding = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"{name} is not {encoding} text: {error}") from None
    if b"\0" in data[:2000]:
        raise InputError(f"{name} is not a text file, nor any other format that can be read")
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            remark = f"{name} is not UTF-8 and was read as Windows-1252; if names look wrong, give --encoding"
            options.note(remark, warn=True)
            data = data.decode("utf-8", "milp-interdict-cp1252").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Decode just the bytes that are not UTF-8, since files that were pasted together mix the two."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.start + 1]
    return stray.decode("cp1252", "ignore") or stray.decode("latin-1"), error.start + 1


codecs.register_error("milp-interdict-cp1252", _as_cp1252)


def words(text: bytes, comments: str, separators: str = "") -> pd.DataFrame:
    """Split lines at white space and `separators`. The index is the line number; a missing word is empty."""
    for separator in separators:
        text = text.replace(separator.encode(), b" ")
    lines = pc.split_pattern(pa.array([text], pa.large_binary()).cast(pa.large_string()), "\n").flatten()
    lines = pc.utf8_trim_whitespace(lines)
    first = pc.utf8_slice_codeunits(lines, 0, 1)
    kept = pc.invert(pc.is_in(first, pa.array(["", *comments], pa.large_string())))
    split = pc.utf8_split_whitespace(lines.filter(kept), max_splits=20)
    offsets = split.offsets.to_numpy()
    counts = np.diff(offsets)
    columns = {
        position: split.values.take(pa.array(offsets[:-1] + position, mask=counts <= position))
        .fill_null("")
        .to_pandas()
        for position in range(counts.max(initial=0))
    }
    return pd.DataFrame(columns).set_axis(np.flatnonzero(kept.to_numpy(zero_copy_only=False)) + 1)

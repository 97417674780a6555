"""Find a data set's files: in a mirror folder, in the cache, or by download."""

import logging
import os
import sys
from pathlib import Path
from urllib.parse import quote

import pooch
import requests

from ..exceptions import InputError
from ._descriptions import Description

_MIRROR, _CACHE = "GLUCOEVAL_MIRROR", "GLUCOEVAL_CACHE"


def local_files(dataset: Description, *, progress: bool) -> dict[str, Path]:
    """The path of each of the data set's files, all with the right SHA-256."""
    mirror, source = os.environ.get(_MIRROR, "").strip(), dataset.source
    is_folder = bool(mirror) and not mirror.lower().startswith(("http://", "https://"))
    root = mirror if is_folder else os.environ.get(_CACHE) or pooch.os_cache("glucoeval") / "data"
    folder = Path(root).expanduser() / source.name
    paths = {name: folder / name for name in dataset.files}
    missing = [name for name, path in paths.items() if not _is_whole(path, dataset.files[name])]
    if missing and is_folder:
        path = paths[missing[0]]
        raise InputError(
            f"{_MIRROR} names a folder, but {path} "
            f"{'has the wrong SHA-256' if os.path.isfile(path) else 'is not there'}. Put a copy of "
            f"{source.address}{quote(missing[0])} there, or unset {_MIRROR} to download it."
        )
    address = f"{mirror.rstrip('/')}/{source.name}/" if mirror else source.address
    bar = _Progress(dataset.name, len(missing), is_shown=progress)
    try:
        for name in missing:
            _download(address + quote(name), paths[name], dataset.files[name], bar)
    except _Failed as error:
        n_more = len(missing) - missing.index(name) - 1
        more = f" Do the same for the other {n_more} files of {address}, under {folder}."
        raise InputError(
            f"The data set {dataset.name!r} could not be downloaded: {error}. Try again, or get "
            f"{address}{quote(name)} in another way and save it as {paths[name]}."
            f"{more if n_more else ''} {_MIRROR} can name a folder or an address with a copy."
        ) from error.__cause__
    finally:
        bar.end()
    return paths


class _Failed(Exception):
    """Why a transfer failed, in a few words."""


def _is_whole(path: Path, sha256: str) -> bool:
    try:
        return pooch.file_hash(str(path)) == sha256
    except OSError:
        return False


def _download(url: str, path: Path, sha256: str, bar: "_Progress") -> None:
    """pooch writes to a temporary file, and moves it into place only if its checksum is right."""
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        downloader = pooch.HTTPDownloader(progressbar=bar, chunk_size=1 << 16)
        pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=downloader)
    except requests.HTTPError as error:
        raise _Failed(
            f"the server answered {getattr(error.response, 'status_code', '')}"
        ) from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise _Failed("the transfer broke off") from error
    except requests.RequestException as error:
        raise _Failed("there is no connection to the server") from error
    except ValueError as error:
        raise _Failed("what came has the wrong SHA-256, and was deleted") from error
    except OSError as error:
        raise InputError(
            f"The cache {path.parent} cannot be written to ({error.strerror or 'no permission'}). "
            f"Set {_CACHE} to a folder that can."
        ) from error
    finally:
        logger.setLevel(level)


class _Progress:
    """One line on stderr for all of a data set's files, with the methods that pooch calls."""

    def __init__(self, name: str, n_files: int, *, is_shown: bool) -> None:
        self.total = 0  # the size of the current file, which pooch sets
        self._name, self._n_files, self._is_shown = name, n_files, is_shown
        self._n_done = self._bytes_done = self._bytes = 0

    def update(self, n_bytes: int) -> None:
        self._bytes += n_bytes
        if self._is_shown and sys.stderr.isatty():
            print(f"\r{self._line()}", end="", file=sys.stderr, flush=True)

    def reset(self) -> None:
        self._bytes = 0

    def close(self) -> None:
        self._n_done, self._bytes_done = self._n_done + 1, self._bytes_done + self._bytes
        self._bytes = 0

    def end(self) -> None:
        if self._is_shown and (self._n_done or self._bytes):
            print("\r" * sys.stderr.isatty() + self._line(), file=sys.stderr)

    def _line(self) -> str:
        size = (self._bytes_done + self._bytes) / 1e6
        return f"Downloading {self._name}: {self._n_done} of {self._n_files} files, {size:.1f} MB"

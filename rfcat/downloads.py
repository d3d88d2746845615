"""Find a recipe's remote files: in the folder `$RFCAT_DATA`, or by checksummed download."""

import os
import shutil
import tarfile
import zipfile
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from rfcat.errors import InputError
from rfcat.ingestion import file_hash
from rfcat.recipe import Download

TIMEOUT_S = 60
RETRIES = 2


def obtain(download: Download, name: str, cache: Path) -> Path:
    """The file `name`, or the folder `name` that holds an archive's members."""
    if (local := os.environ.get("RFCAT_DATA")) and (copy := Path(local, name)).exists():
        if copy.is_file() and (found := file_hash(copy)) != download.sha256:
            raise InputError(f"{copy} has the SHA-256 {found}, not the recipe's {download.sha256}.")
        return copy
    if download.members is None:
        return _fetch(download, cache / name)
    folder = cache / name
    archive = _fetch(download, cache / f"{name}.archive")
    stamp = folder / ".unpacked"
    if not stamp.is_file() or stamp.read_text() != f"{download.sha256} {download.members}":
        _unpack(archive, download.members, folder)
        stamp.write_text(f"{download.sha256} {download.members}")
    return folder


def _fetch(download: Download, target: Path) -> Path:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    store = pooch.create(
        path=target.parent,
        base_url="",
        registry={target.name: f"sha256:{download.sha256}"},
        urls={target.name: download.url},
        retry_if_failed=RETRIES,
    )
    try:
        return Path(store.fetch(target.name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT_S)))
    except OSError as error:
        raise InputError(
            f"Cannot download {download.url}: {error}. To use a copy, set RFCAT_DATA to its folder."
        ) from None
    except ValueError:
        raise InputError(
            f"{download.url} does not have the recipe's SHA-256, so it was not kept."
        ) from None


def _unpack(archive: Path, pattern: str, folder: Path) -> None:
    """Write the matching members side by side: the archive's own paths are never followed."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, content in _members(archive, pattern):
        target = folder / PurePosixPath(name).name
        if target.exists():
            raise InputError(f"Two members of {archive} that match {pattern!r} are {target.name}.")
        target.write_bytes(content)
    if not any(folder.iterdir()):
        raise InputError(f"No member of {archive} matches {pattern!r}.")


def _members(archive: Path, pattern: str) -> Iterator[tuple[str, bytes]]:
    if tarfile.is_tarfile(archive):
        with tarfile.open(archive) as tar:
            for member in tar:
                wanted = member.isfile() and fnmatch(member.name.removeprefix("./"), pattern)
                if wanted and (file := tar.extractfile(member)):
                    yield member.name, file.read()
    elif zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            for info in zipped.infolist():
                if not info.is_dir() and fnmatch(info.filename, pattern):
                    yield info.filename, zipped.read(info)
    else:
        raise InputError(f"{archive} is neither a tar nor a zip archive.")

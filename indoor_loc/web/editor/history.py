"""Writes the plan and the pins, and keeps on disk what each write replaced, so that Undo outlives a restart."""

import fcntl
import gzip
import hashlib
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from indoor_loc.formats.recordings import pins
from indoor_loc.support.atomic_write import write_atomically
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.web.editor.errors import ConflictError, RefusedError, StorageError

REMOVED_FOLDER = ".removed"  # in a survey's folder; hidden, so that no command reads its recordings
_MAX_CHANGES = 200  # a judgement: a long sitting
_LISTS = ("undo", "redo", "saved", "surveys")


def revision_of(content: bytes | None) -> str:
    """A missing file has the empty revision."""
    return "" if content is None else hashlib.sha256(content).hexdigest()[:16]


def content_of(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


class History:
    """A hidden folder beside the plan holds the index, and each version of a file under its revision.

    In the index, `undo` and `redo` list changes, `saved` the ids of the latest ones, by which a page recognises a
    change that it has sent before, and `surveys` the folders that were pinned to this plan.
    """

    def __init__(self, plan: Path) -> None:
        self._plan, self._folder = plan, plan.with_name(f".{plan.name}.history")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Makes a check and its write one step, also against a second editor that runs on the same plan."""
        with ExitStack() as stack:
            try:
                self._folder.mkdir(exist_ok=True)
                fcntl.flock(stack.enter_context((self._folder / "lock").open("w")), fcntl.LOCK_EX)
            except OSError as error:
                raise StorageError(f"{self._folder}: cannot be written ({error.strerror})") from error
            yield

    def summary(self) -> dict[str, Any]:
        index = self._index()
        latest = {way: {key: index[way][-1][key] for key in ("id", "label")} for way in ("undo", "redo") if index[way]}
        return latest | {"saved": index["saved"]}

    def surveys(self) -> list[Path]:
        return [(self._plan.parent / name).resolve() for name in self._index()["surveys"]]

    def write(
        self,
        change_id: str,
        label: str,
        contents: Mapping[Path, bytes],
        survey: Path,
        moves: Mapping[Path, Path] | None = None,
    ) -> None:
        """Writes and moves all the files as one change, or none of them."""
        index, moves = self._index(), moves or {}
        if change_id in index["saved"]:
            raise ConflictError("this change was saved already")
        before = {path: content_of(path) for path in contents}
        files = {self._name(path): [self._keep(before[path]), self._keep(new)] for path, new in contents.items()}
        moved = [[self._name(source), self._name(target)] for source, target in moves.items()]
        change = {"id": change_id, "label": label, "files": files, "moves": moved}
        index["undo"] = [*index["undo"], change][-_MAX_CHANGES:]
        index["saved"] = [*index["saved"], change_id][-2 * _MAX_CHANGES :]
        index["surveys"] = sorted({*index["surveys"], self._name(survey)})
        self._replace(contents, moves, index | {"redo": []})
        needed = {revision for change in index["undo"] for pair in change["files"].values() for revision in pair}
        for version in self._folder.glob("*.gz"):
            if version.stem not in needed:
                version.unlink()

    def step(self, way: str, change_id: object) -> None:
        """Undoes or redoes the latest change, if it is the one meant and its files are as it left them."""
        index = self._index()
        if not index[way] or index[way][-1]["id"] != change_id:
            raise ConflictError("another tab has made a change since, which is now shown here")
        change, contents = index[way].pop(), {}
        for name, revisions in change["files"].items():
            wanted, expected = revisions if way == "undo" else reversed(revisions)
            if name != self._plan.name and not name.endswith(pins.SUFFIX):
                raise RefusedError(f"{name} is neither the plan nor a pins file")
            if revision_of(content_of(path := self._plan.parent / name)) != expected:
                raise ConflictError(f"{name} was changed by another program, and that change would be lost")
            contents[path] = self._version(wanted) if wanted else None
        index["redo" if way == "undo" else "undo"].append(change)
        self._replace(contents, dict(self._move(way, *names) for names in change.get("moves", [])), index)

    def _move(self, way: str, name: str, removed_name: str) -> tuple[Path, Path]:
        """From where to where a removed file goes. It may replace only a copy of itself."""
        path, removed = (Path(os.path.normpath(self._plan.parent / each)) for each in (name, removed_name))
        survey = removed.parent.parent.parent
        if removed.parent.parent.name != REMOVED_FOLDER or not path.is_relative_to(survey) or path.name != removed.name:
            raise RefusedError(f"{removed_name} is not a removed recording")
        source, target = (removed, path) if way == "undo" else (path, removed)
        if not source.exists():
            raise ConflictError(f"{source} is gone")
        if target.exists() and not (target.is_file() and content_of(target) == content_of(source)):
            raise ConflictError(f"there is another {target.name} in {target.parent}; rename that first")
        return source, target

    def _name(self, path: Path) -> str:
        """Relative, so that a copy of the whole folder does not write into the original."""
        return os.path.relpath(path, self._plan.parent)

    def _index(self) -> dict[str, list]:
        with suppress(OSError, ValueError, LookupError, TypeError):
            stored = json.loads((self._folder / "index.json").read_bytes())
            return {key: list(stored[key]) for key in _LISTS}
        return {key: [] for key in _LISTS}

    def _keep(self, content: bytes | None) -> str:
        revision = revision_of(content)
        if content is not None and not (path := self._folder / f"{revision}.gz").exists():
            _put(path, gzip.compress(content, 1))
        return revision

    def _version(self, revision: str) -> bytes:
        try:
            return gzip.decompress((self._folder / f"{revision}.gz").read_bytes())
        except (OSError, EOFError, zlib.error) as error:
            raise IndoorLocError(f"{self._folder}: that version is missing or damaged") from error

    def _replace(
        self, contents: Mapping[Path, bytes | None], moves: Mapping[Path, Path], index: dict[str, list]
    ) -> None:
        with ExitStack() as rollback:
            for source, target in moves.items():
                _rename(source, target)
                rollback.callback(_rename, target, source)
            for path, content in {**contents, self._folder / "index.json": json.dumps(index).encode()}.items():
                before = content_of(path)
                _put(path, content)
                rollback.callback(_put, path, before)
            rollback.pop_all()


def _rename(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
    except OSError as error:
        raise StorageError(f"{source}: cannot be moved to {target.parent} ({error.strerror})") from error


def _put(path: Path, content: bytes | None) -> None:
    try:
        if content is None:
            path.unlink(missing_ok=True)
        else:
            write_atomically(path, content)
    except (IndoorLocError, OSError) as error:
        raise StorageError(str(error)) from error

"""The checkpoint folder of a run, and whether the run may begin or go on in it.

``checkpoint/run.json`` says which run this is. The method saves its work in ``checkpoint/work``.
A new run sets the earlier checkpoint aside in a scratch folder, where it counts until the new one
holds some work. So a kill at any moment leaves one of the two.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel

from msnc._util.archive import UNFINISHED, replacing
from msnc._util.errors import InputError, listing
from msnc._util.log import logger
from msnc.config import Config
from msnc.methods.registry import Problem
from msnc.results.parts import Provenance
from msnc.runs.changes import Digests, changed_data, changed_settings, digests
from msnc.runs.folder import earlier_results, scratch, scratch_folders
from msnc.runs.provenance import keys_from_data, provenance_of, resumed, unrecorded

FORMAT_VERSION = 1

_CHECKPOINT, _RECORD, _WORK, _REPLACED = "checkpoint", "run.json", "work", "replaced"
_AFRESH = "choose another folder with --output, or pass --overwrite"


class RunRecord(BaseModel, frozen=True):
    """``run.json``: the run that a checkpoint belongs to, with digests of its data."""

    config: Config
    digests: Digests
    provenance: Provenance


def work_folder(folder: Path) -> Path:
    """Where a run saves its work."""
    return folder / _CHECKPOINT / _WORK


def saved_work_folder(folder: Path) -> Path:
    """Where the work is that was last saved."""
    return _last_checkpoint(folder) / _WORK


def _work_in(checkpoint: Path) -> Iterator[Path]:
    paths = (checkpoint / _WORK).rglob("*")
    return (path for path in paths if path.is_file() and path.suffix != UNFINISHED)


def _stamps(folder: Path) -> set[tuple[Path, int]]:
    """They differ once a run has saved more."""
    return {(path, path.stat().st_mtime_ns) for path in _work_in(folder / _CHECKPOINT)}


def _last_checkpoint(folder: Path) -> Path:
    if not any(_work_in(folder / _CHECKPOINT)):
        for aside in scratch_folders(folder):
            if (aside / _CHECKPOINT).is_dir():
                return aside / _CHECKPOINT
    return folder / _CHECKPOINT


def _has_work(folder: Path) -> bool:
    return any(_work_in(_last_checkpoint(folder)))


def _put_back_earlier(folder: Path) -> None:
    if (last := _last_checkpoint(folder)) != (usual := folder / _CHECKPOINT):
        shutil.rmtree(usual, ignore_errors=True)
        last.rename(usual)


def _give_up_earlier(aside: Path) -> None:
    """In one step, or a kill might leave half of it to be put back."""
    with suppress(FileNotFoundError, NotADirectoryError):
        (aside / _CHECKPOINT).rename(aside / _REPLACED)


def tidy(folder: Path) -> None:
    """Clear up after a kill. Only for a command that holds the lock, and has not refused."""
    _put_back_earlier(folder)
    for aside in scratch_folders(folder):
        _give_up_earlier(aside)
        shutil.rmtree(aside, ignore_errors=True)


@contextmanager
def _tidying(folder: Path) -> Iterator[None]:
    """As `tidy`, but nothing is deleted until the end, so that a late refusal can undo it."""
    last, usual = _last_checkpoint(folder), folder / _CHECKPOINT
    moves = [(usual, last.with_name("abandoned")), (last, usual)] if last != usual else []
    asides = (aside / _CHECKPOINT for aside in scratch_folders(folder))
    moves += [(path, path.with_name(_REPLACED)) for path in asides if path != last]
    moves = [(old, old.rename(new)) for old, new in moves if old.exists()]
    found, is_refused = _stamps(folder), False
    try:
        yield
    except InputError:
        is_refused = _stamps(folder) == found
        raise
    finally:
        if is_refused:
            for old, new in reversed(moves):
                new.rename(old)
        else:
            tidy(folder)


def read_record(folder: Path) -> RunRecord | None:
    path = _last_checkpoint(folder) / _RECORD
    if not path.is_file() and not _has_work(folder):
        return None
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: was written by a later msnc; upgrade msnc to read it")
        if "provenance" not in record:
            record["provenance"] = unrecorded(record["software"])
        return RunRecord.model_validate(record)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: is damaged or missing, so the checkpoint cannot be used. "
            "Put back a copy of it, or start afresh with --overwrite instead of --resume"
        ) from None


def _has_begun(folder: Path) -> bool:
    return bool(_has_work(folder) or earlier_results(folder))


def as_begun(config: Config) -> Config:
    """With what the run in its folder drew or chose, where the config leaves that open."""
    if (record := read_record(config.output)) is None:
        return config
    if _has_begun(config.output):
        chosen = record.config.model.choices
        config = config.with_choices({key: chosen[key] for key in config.model.open_keys})
    return (
        config
        if config.seed is not None
        else config.model_copy(update={"seed": record.config.seed})
    )


def _write_record(folder: Path, record: RunRecord) -> None:
    config, contents = record.config, record.model_dump(exclude={"config"}, exclude_unset=True)
    contents["config"] = config.model_dump(mode="json", exclude=set(config.unused_blocks))
    # The first release cannot read a record without `software`.
    contents |= {"format_version": FORMAT_VERSION, "software": record.provenance.versions}
    work_folder(folder).mkdir(parents=True, exist_ok=True)
    with replacing(folder / _CHECKPOINT / _RECORD) as file:
        file.write(json.dumps(contents, indent=2).encode() + b"\n")


def _check_same_run(folder: Path, problem: Problem, before: RunRecord, now: RunRecord) -> None:
    changes = list(changed_settings(before.config, now.config))
    if before.config.method == now.config.method:
        changes[:0] = changed_data(problem, before.digests, now.digests)
    if changes:
        raise InputError(
            f"{folder}: cannot be resumed, because\n"
            + "".join(f"  {change}\n" for change in changes)
            + f"Undo that; or leave out --resume, and {_AFRESH}"
        )
    for name, was in before.provenance.versions.items():
        if now.provenance.versions.get(name, was) != was:
            logger.warning(
                "the run began with %s %s; it stays valid, but may not go on digit for digit",
                name,
                was,
            )


def _check_is_free(folder: Path, *, resume: bool, overwrite: bool) -> None:
    checkpoint = folder / _CHECKPOINT
    own = {_RECORD, _RECORD + UNFINISHED, _WORK}
    if checkpoint.is_file() or {path.name for path in checkpoint.glob("*")} - own - {".DS_Store"}:
        raise InputError(f"{checkpoint}: holds files that msnc did not write; move them away")
    if overwrite:
        return
    results = earlier_results(folder)
    if _has_work(folder):
        what = f"{listing(results, 3)} and a checkpoint" if results else "an unfinished run"
        raise InputError(f"{folder}: already holds {what}; go on with --resume, {_AFRESH}")
    if results:
        why = ", but no checkpoint to resume from" if resume else ""
        raise InputError(f"{folder}: already holds {listing(results, 3)}{why}; {_AFRESH}")


@contextmanager
def _new_checkpoint(folder: Path, record: RunRecord) -> Iterator[None]:
    """An earlier one comes back if the run fails before it has saved anything."""
    checkpoint = folder / _CHECKPOINT
    with scratch(folder) as aside:
        try:
            if checkpoint.exists():
                checkpoint.rename(aside / _CHECKPOINT)
            _write_record(folder, record)
            yield
        except BaseException:
            if _last_checkpoint(folder) == checkpoint and not _has_work(folder):
                shutil.rmtree(checkpoint, ignore_errors=True)
            _put_back_earlier(folder)
            raise
        finally:
            _give_up_earlier(aside)


@contextmanager
def _same_checkpoint(folder: Path, record: RunRecord) -> Iterator[None]:
    """Its record comes back if the run fails before it has saved more."""
    path = folder / _CHECKPOINT / _RECORD
    earlier, found = path.read_bytes(), _stamps(folder)
    try:
        _write_record(folder, record)
        yield
    except BaseException:
        with suppress(OSError):
            if _stamps(folder) == found:
                with replacing(path) as file:
                    file.write(earlier)
        raise


@contextmanager
def checkpoint_for(
    problem: Problem, asked: Config, *, resume: bool, overwrite: bool
) -> Iterator[RunRecord]:
    """Make `work_folder` ready. Raises `InputError` if anything would be lost or mixed.

    `asked` is the config that the `problem` was prepared from.
    """
    config, folder = problem.config, problem.config.output
    provenance = provenance_of(config, problem.data)
    if keys := keys_from_data(asked, problem):
        provenance = provenance.replace(from_data=keys)
    now = RunRecord(config=config, digests=digests(problem), provenance=provenance)
    before = read_record(folder) if resume else None
    goes_on = before is not None and _has_begun(folder)
    if before and goes_on:
        _check_same_run(folder, problem, before, now)
        now = now.model_copy(update={"provenance": resumed(before.provenance, now.provenance)})
    else:
        _check_is_free(folder, resume=resume, overwrite=overwrite)
    if resume and not _has_work(folder):
        logger.warning("%s: no checkpoint was reached; starting afresh", folder)
    with _tidying(folder), (_same_checkpoint if goes_on else _new_checkpoint)(folder, now):
        yield now

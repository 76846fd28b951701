"""A site's SQLite database, with one writer at a time and snapshots for any number of readers."""

import os
import shutil
import sqlite3
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from sqlite3 import Connection

from rbi_monitor.errors import RESTORE_ADVICE, FormatError, InputError, Problem, UnavailableError
from rbi_monitor.store.migrations import APPLICATION_ID, current_version, migrate

FILE_NAME = "rbi.sqlite3"
DEFAULT_FOLDER = ".rbi"
"""The data folder's name in the plant folder."""
TOKENS_FILE = "tokens.json"
"""Beside the database, so that `rbi token` can change it while a service runs."""
CLUSTER_KEY = "cluster"
"""In `meta`: the cluster whose gateway keeps this folder."""
RESTORED_KEY = "restored"
"""In `meta`: that cluster again, if this is a restored copy, which may also run on one machine."""
_MARKER_FILE = "in-use"
"""Shows that a folder has had a database, so that one which vanishes is missed."""
_CHECKED_AT_START_BYTES = 256 * 2**20
"""In a larger database, damage shows when it is read or backed up, lest every start be slow."""
_PROBE_BYTES = 2**20
_WRITER_CACHE_KIB = 32 * 1024
"""Room for the pages that a large step changes. SQLite writes those that do not fit several times over."""


class Database:
    """The connections to a site's database, which is created or migrated when it is opened.

    It is safe to share between threads. Only one process at a time may open a folder.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with ExitStack() as on_failure:
                self._folder_lock = on_failure.enter_context(closing(lock_folder(folder)))
                if not has_database(folder):
                    _create(self.path)
                self._writer = on_failure.enter_context(closing(_connect(self.path)))
                version = check_format(self._writer, str(self.path))
                if self.path.stat().st_size <= _CHECKED_AT_START_BYTES:
                    check_pages(self._writer)
                migrate(self._writer, version)
                self._writer.execute("PRAGMA journal_mode = WAL")
                self._writer.execute(f"PRAGMA cache_size = -{_WRITER_CACHE_KIB}")
                if get_meta(self._writer, "id") is None:
                    set_meta(self._writer, "id", uuid.uuid4().hex)
                self.id = str(get_meta(self._writer, "id"))
                (folder / _MARKER_FILE).touch()
                on_failure.pop_all()
        except (OSError, sqlite3.Error) as error:
            if is_damage(error):
                raise damaged(self.path, error) from None
            reason = f"cannot keep data here ({error}); make room, or choose another folder with --data"
            raise InputError(Problem(reason, str(folder))) from None
        self._lock = threading.Lock()
        self._readers: SimpleQueue[Connection] = SimpleQueue()
        self._write_fault: str | None = None
        self._damage: str | None = None

    @property
    def fault(self) -> str | None:
        """Why data cannot be stored, if so. Only `probe` clears it: a small write proves little."""
        return self._damage or self._write_fault

    def probe(self) -> None:
        """Try a write the size of a large batch, if a write has failed or the disk is nearly full.

        So `fault` is raised and cleared even while no readings come.
        """
        if self._write_fault or shutil.disk_usage(self.path.parent).free < _PROBE_BYTES:
            with suppress(UnavailableError):
                with self.write() as sql:
                    set_meta(sql, "probe", os.urandom(_PROBE_BYTES))
                with self.write() as sql:
                    set_meta(sql, "probe", b"")
                self._write_fault = None

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A write transaction, which is durable once the block ends without an error."""
        with self._lock, self._transaction(self._writer, "BEGIN IMMEDIATE"):
            yield self._writer

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A read transaction: a snapshot that later writes do not change."""
        try:
            reader = self._readers.get_nowait()
        except Empty:
            with self._reporting(is_write=False):
                reader = _connect(self.path)
        try:
            with self._transaction(reader, "BEGIN"):
                yield reader
        finally:
            self._readers.put(reader)

    @contextmanager
    def _transaction(self, sql: Connection, begin: str) -> Iterator[None]:
        with self._reporting(is_write=sql is self._writer), sql:
            sql.execute(begin)
            yield

    @contextmanager
    def _reporting(self, *, is_write: bool) -> Iterator[None]:
        """Turn a failure of the disk or the file into UnavailableError, and keep it as the fault."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            if is_damage(error):
                self._damage = str(damaged(self.path, error))
                raise UnavailableError(self._damage) from error
            if not isinstance(error, sqlite3.OperationalError):
                raise
            fault = f"the data store failed: {error}"
            if is_write:
                self._write_fault = fault
            raise UnavailableError(fault) from error

    def close(self) -> None:
        """Close the connections, and unlock the data folder."""
        while not self._readers.empty():
            self._readers.get().close()
        with self._lock:
            self._writer.close()
        self._folder_lock.close()


@contextmanager
def peek(folder: Path) -> Iterator[Connection]:
    """A read-only snapshot of a site's database for another process, even while a service has it.

    It neither migrates nor locks the database, and leaves no file behind that the service might not own.
    """
    path = folder / FILE_NAME
    if not has_database(folder):
        raise InputError(Problem("no site has kept data here; name its folder with --data", str(folder)))
    # A stopped site has no write-ahead log, and SQLite would make one unless the file is said to be fixed.
    is_stopped, saved_ns = not (folder / f"{FILE_NAME}-wal").exists(), path.stat().st_mtime_ns
    address = f"{path.absolute().as_uri()}?mode=ro{'&immutable=1' * is_stopped}"
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=30)) as sql:
            sql.execute("BEGIN")
            check_format(sql, str(path))
            try:
                yield sql
            finally:
                if is_stopped and path.stat().st_mtime_ns != saved_ns:
                    raise UnavailableError(f"a service started while {path} was being read: try again")
    except sqlite3.DatabaseError as error:
        if is_damage(error):
            raise damaged(path, error) from None
        raise UnavailableError(f"the data store failed: {error}") from None


def get_meta(sql: Connection, key: str) -> object:
    """A value from the `meta` table, or None."""
    row = sql.execute("SELECT value FROM meta WHERE key = ?", [key]).fetchone()
    return row and row[0]


def set_meta(sql: Connection, key: str, value: int | str | bytes) -> None:
    """Store a value in the `meta` table."""
    sql.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", [key, value])


def check_format(sql: Connection, name: str) -> int:
    """The format version of a database. Refuses an empty, a foreign or a newer one."""
    version: int = sql.execute("PRAGMA user_version").fetchone()[0]
    if sql.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0:
        raise damaged(name, "it has no tables")
    if sql.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(Problem("this is not a database of rbi-monitor", name))
    if version > current_version():
        raise FormatError(name, version, current_version())
    return version


def check_pages(sql: Connection) -> None:
    """Read the whole database, and raise an error that `is_damage` if its structure is broken."""
    if (verdict := sql.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(" ".join(verdict.split()))


def is_damage(error: Exception) -> bool:
    """Whether an error means a corrupt file. For that alone, sqlite3 raises no subclass of DatabaseError."""
    return type(error) is sqlite3.DatabaseError


def damaged(path: Path | str, cause: object) -> InputError:
    """The error for a database that is lost or corrupt, with what to do about it."""
    reason = (
        f"the database is damaged ({cause}): {RESTORE_ADVICE}. "
        "A cluster's worker or gateway needs only an empty folder"
    )
    return InputError(Problem(reason, str(path)))


def has_database(folder: Path) -> bool:
    """Whether a data folder has a database. Raises InputError if it had one, which is now gone or empty.

    SQLite would take an empty file for a new database, and a site without its history looks healthy.
    """
    path = folder / FILE_NAME
    if path.exists():
        if not path.stat().st_size:
            raise damaged(path, "the file is empty")
        return True
    if (folder / _MARKER_FILE).exists() or (folder / f"{FILE_NAME}-wal").exists():
        raise damaged(path, "the file is gone")
    return False


def _create(path: Path) -> None:
    """Make a new database under another name first, so that a crash leaves no empty one behind."""
    partial = path.with_name("new.sqlite3")
    partial.unlink(missing_ok=True)
    with closing(_connect(partial)) as sql:
        migrate(sql, 0)
    partial.replace(path)


def lock_folder(folder: Path) -> Connection:
    """Lock a data folder until the connection closes or the process dies.

    SQLite's locks are used because they work on every platform.
    """
    lock = sqlite3.connect(folder / "lock", timeout=1, isolation_level=None, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError:
        with closing(lock):
            raise InputError(Problem("another rbi process is using this data folder", str(folder))) from None
    return lock


def _connect(path: Path) -> Connection:
    sql = sqlite3.connect(path, timeout=30, isolation_level=None, check_same_thread=False)
    sql.execute("PRAGMA synchronous = FULL")
    # Some builds would write zeros over each freed page, and a step frees as many as it fills.
    sql.execute("PRAGMA secure_delete = FAST")
    sql.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")
    return sql

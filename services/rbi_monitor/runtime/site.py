"""What the HTTP routes and MQTT see of a running service, be it one machine or a cluster's gateway."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Self

from rbi_monitor.errors import InputError
from rbi_monitor.health import Health
from rbi_monitor.monitor.batch import Batch, Sender, senders_of
from rbi_monitor.monitor.cml_limit import CmlLimit
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.monitor.state import COMPONENT_PREFIX, ComponentRecord, load_component
from rbi_monitor.notify.records import PREFIX as NOTIFIER_PREFIX
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.intake import Intake, Refusal
from rbi_monitor.runtime.folder_readings import folder_readings, report_unusable, send_file
from rbi_monitor.runtime.loop import Loop
from rbi_monitor.runtime.refusal_run import RefusalRun
from rbi_monitor.runtime.register import LiveRegister
from rbi_monitor.runtime.watch import FaultWatch
from rbi_monitor.settings import Settings
from rbi_monitor.store import refusals
from rbi_monitor.store.database import Database, get_meta, set_meta
from rbi_monitor.store.record_table import RecordTable
from rbi_monitor.times import now_ms

log = logging.getLogger(__name__)


class Site(ABC):
    """A running service for one plant: its database, its register and its threads.

    Use it as a context manager. Every method blocks, and any thread may call it.
    """

    def __init__(self, folder: Path, data: Path, settings: Settings) -> None:
        self.settings = settings
        self.data = data
        self.database = Database(data)
        try:
            self.register = LiveRegister(folder, self.database)
            self._fault_watch = FaultWatch(
                "rbi serve", settings, self.database, self.health, lambda: self.plant, self.own_faults
            )
        except BaseException:
            self.database.close()
            raise
        self.accepted_readings = 0
        self.refused_readings = 0
        self.loops = [Loop("register", self._follow_folder)]
        """Started and stopped in this order, so that each drains into the next."""
        self._counting = threading.Lock()
        self._refusal_run = RefusalRun()
        self._cml_limit = CmlLimit(self._load_record)
        self._is_folder_current = False
        self._folder_fault: str | None = None

    @property
    def plant(self) -> Plant:
        """The plant of the register in force."""
        return self.register.current.plant

    @abstractmethod
    def submit(self, batch: Batch, source: str, refused: Sequence[Refusal] = ()) -> None:
        """Store a batch for assessment, with its refusals.

        Returns once durable, or raises UnavailableError.
        """

    @abstractmethod
    def settle(self) -> None:
        """Wait a little for what has been submitted to be assessed, so that a client reads its own writes."""

    @abstractmethod
    def health(self) -> Health:
        """The site's readiness, faults and counters."""

    @abstractmethod
    def on_folder_sent(self) -> None:
        """Called once the plant folder's readings have been submitted, at the start and after each change."""

    def accept(self, intake: Intake, source: str, senders: Sequence[Sender] = ()) -> Intake:
        """Make an intake durable. The result says what was accepted and refused in the end.

        An intake that joins several sources has `senders`, which tell them apart.
        """
        with self._counting:
            readings, crowded_out = self._cml_limit.admit(intake.readings, source, self.plant)
        intake = replace(intake, readings=readings, refused=[*intake.refused, *crowded_out])
        senders = senders or senders_of(readings, source)
        self.submit(Batch(readings, senders=senders, samples=intake.samples), source, intake.refused)
        for warning in intake.warnings:
            log.warning("%s", warning)
        with self._counting:
            self.accepted_readings += len(readings)
            self.refused_readings += len(intake.refused)
            reason = intake.refused[-1].reason if intake.refused else ""
            self._refusal_run.note(intake.accepted, len(intake.refused), reason)
        return intake

    def note_unreadable(self, reason: str) -> None:
        """Count a message in which no reading could be found towards a run of refusals."""
        with self._counting:
            self._refusal_run.note(0, 1, reason)

    @contextmanager
    def view(self) -> Iterator[View]:
        """A consistent, read-only view of the monitor's state."""
        with self.database.read() as sql:
            yield self.register.current.monitor.view(RecordTable(sql), now_ms())

    def notifier_records(self, prefix: str = NOTIFIER_PREFIX) -> list[tuple[str, bytes]]:
        """The notifier's stored records whose keys start with `prefix`."""
        with self.database.read() as sql:
            return list(RecordTable(sql).items(prefix))

    def stored_components(self) -> list[str]:
        """The keys of all components that have a record, including those that have left the register."""
        with self.database.read() as sql:
            return RecordTable(sql).keys_after(COMPONENT_PREFIX)

    def latest_refusals(self, count: int) -> list[refusals.KeptRefusal]:
        """The most recently refused readings, with their reasons."""
        with self.database.read() as sql:
            return refusals.latest(sql, count)

    def faults(self) -> dict[str, str]:
        """The present faults of the disk, the register, the intake and each thread, by part."""
        found: dict[str, str | None] = {loop.name: loop.fault for loop in self.loops if loop.fault}
        found["register"] = self.register.fault or self._folder_fault or found.get("register")
        found |= {"disk": self.database.fault, "readings": self._refusal_run.fault}
        return {part: fault for part, fault in found.items() if fault}

    def own_faults(self, faults: Mapping[str, str]) -> Mapping[str, str]:
        """Those of the health's faults that this process tells people of: on one machine, all."""
        return faults

    def __enter__(self) -> Self:
        for loop in self.loops:
            loop.start()
        self._fault_watch.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._fault_watch.stop()
        for loop in self.loops:
            loop.stop()
        self.database.close()

    def _load_record(self, key: str) -> ComponentRecord | None:
        with self.database.read() as sql:
            return load_component(RecordTable(sql), key)

    def _follow_folder(self) -> bool:
        if self.register.poll() or not self._is_folder_current:
            self._is_folder_current = False
            self._send_folder_readings()
            self.on_folder_sent()
            self._is_folder_current = True
        return False

    def _send_folder_readings(self) -> None:
        """Submit each readings file that is new or changed.

        A file with refused rows is also sent again under a new register, which may accept them. So is
        one with process values, since its tags may serve further components.
        """
        self._folder_fault, plant = None, self.plant
        try:
            for file in folder_readings(self.register.folder):
                key, digest = f"taken/{file.name}", file.digest
                with self.database.read() as sql:
                    if get_meta(sql, key) in (digest, digest + plant.version):
                        continue
                intake = send_file(file.name, file.parse(plant), self.accept)
                with self.database.write() as sql:
                    set_meta(sql, key, digest + (plant.version if intake.refused or intake.samples else ""))
        except (InputError, OSError) as error:
            self._folder_fault = report_unusable(error)

"""The state that all routes of one app share."""

import re
from collections.abc import Callable
from typing import TypeVar

from fastapi import Depends
from starlette.exceptions import HTTPException
from starlette.requests import Request

from rbi_monitor.errors import InputError
from rbi_monitor.monitor.queries.ranking import plan_of, ranking_of
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.names import name_key
from rbi_monitor.runtime.site import Site
from rbi_monitor.unit_system import UnitSystem
from rbi_monitor.web.access.sessions import SessionStore
from rbi_monitor.web.access.tokens import Keyring
from rbi_monitor.web.http.bodies import BodyReader
from rbi_monitor.web.http.cached_query import CachedQuery
from rbi_monitor.web.http.executor import Executor
from rbi_monitor.web.http.group_commit import GroupCommit
from rbi_monitor.web.http.read_barrier import wait_for_monitor

T = TypeVar("T")


class AppContext:
    """The site, its access state, cached queries and thread pools.

    Each kind of work has its own pool, so that a slow upload cannot block polls or health probes.
    """

    def __init__(self, site: Site, keyring: Keyring) -> None:
        self.site = site
        self.keyring = keyring
        self.sessions = SessionStore(site.database.id)
        self.bodies = BodyReader()
        self.ranking = CachedQuery(site, ranking_of)
        self.plan = CachedQuery(site, plan_of)
        self.group_commit = GroupCommit(site)
        self.writes = Executor("http-write", 4, self._units)
        self.uploads = Executor("http-upload", 1, self._units)
        """Parsing takes many times a file's size in memory, so files are parsed one at a time."""
        self.queries = Executor("http-query", 4, self._units)
        self.snapshots = Executor("http-snapshot", 1, self._units)
        """A part of a snapshot holds whole histories in memory, so the parts are made one at a time."""
        self.polls = Executor("http-poll", 2)
        self.probes = Executor("http-probe", 2)

    def _units(self) -> UnitSystem:
        return self.site.plant.units

    async def read(self, query: Callable[[View], T], pool: Executor | None = None) -> T:
        """Runs a query on a view that includes every write acknowledged before this call."""

        def work() -> T:
            wait_for_monitor(self.site)
            with self.site.view() as view:
                return query(view)

        return await (pool or self.queries).run(work)


def context_of(request: Request) -> AppContext:
    """The context of the app that received a request."""
    context: AppContext = request.app.state.context
    return context


async def _refuse_another_date(request: Request) -> None:
    if any(re.fullmatch(r"as[-_ ]?of", name, re.IGNORECASE) for name in request.query_params):
        raise InputError("the service assesses as of now: for another date, use `rbi assess --as-of`")


AS_OF_NOW = Depends(_refuse_another_date)
"""A route's dependency that refuses `as_of`, lest today's figures be taken for those of another date."""


def component_key(view: View, name: str) -> str:
    """The lookup key of the component with this name. Raises a 404 if the register has none."""
    key = name_key(name)
    if key not in view.plant.components:
        raise HTTPException(404, f"there is no component {name!r} in the register")
    return key

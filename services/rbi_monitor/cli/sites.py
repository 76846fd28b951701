"""Puts a site together from the environment."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rbi_monitor.runtime.site import Site


def data_folder(folder: Path, data: Path | None) -> Path:
    return data or folder / ".rbi"


def open_site(folder: Path, data: Path | None) -> "Site":
    """One machine, or with RBI_KAFKA a cluster's gateway. Enter the result to start it."""
    from rbi_monitor.errors import InputError, Problem
    from rbi_monitor.runtime.local import LocalSite
    from rbi_monitor.runtime.mqtt import MqttIntake
    from rbi_monitor.settings import load_settings

    if not folder.is_dir():
        raise InputError(Problem("there is no such folder; `rbi init` writes a starter plant", str(folder)))
    settings = load_settings()
    site: Site
    if settings.kafka:
        from rbi_monitor.stream.gateway import Gateway

        site = Gateway(folder, data_folder(folder, data), settings)
    else:
        site = LocalSite(folder, data_folder(folder, data), settings)
    if settings.mqtt_url:
        site.loops.insert(0, MqttIntake(site, settings.mqtt_url.get_secret_value()))
    return site

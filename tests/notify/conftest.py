import pytest

from tests.notify.desk import Desk, HookServer
from tests.support.mail import MailServer


@pytest.fixture
def server():
    with MailServer() as running:
        yield running


@pytest.fixture
def desk(server):
    return Desk(server)


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HookServer() as running:
        yield running
        running.answering.set()
        running.shutdown()

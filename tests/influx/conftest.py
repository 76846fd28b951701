import uuid
from functools import partial

import pytest

from tests.support.exporter import Exporter
from tests.support.influx import Influx


@pytest.fixture(scope="session")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture
def bucket(influx):
    name = uuid.uuid4().hex
    yield name
    influx.query(f'DROP DATABASE "{name}"')


@pytest.fixture
def query(influx, bucket):
    return partial(influx.query, database=bucket)


@pytest.fixture
def site(tmp_path, influx, bucket):
    with Exporter(tmp_path, influx.url, bucket) as exporter:
        yield exporter

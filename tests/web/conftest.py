import pytest

from tests.web.served import serve


@pytest.fixture
def served(tmp_path):
    with serve(tmp_path) as running:
        yield running


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    """Shared by the tests of a module that store nothing."""
    with serve(tmp_path_factory.mktemp("site")) as running:
        yield running

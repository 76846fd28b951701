import hashlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from rbi_monitor.cli import app
from rbi_monitor.errors import FormatError, InputError
from rbi_monitor.web.access.tokens import create_token, read_tokens, revoke_token
from tests.web.served import write_plant


def test_rbi_token_makes_lists_and_revokes(tmp_path):
    plant = write_plant(tmp_path / "plant")

    def token(verb, *arguments):
        return CliRunner().invoke(app, ["token", verb, str(plant), *arguments], catch_exceptions=False)

    secret, path = (
        token("create", "Day shift", "--role", "engineer").stdout.strip(),
        plant / ".rbi/tokens.json",
    )
    [stored] = json.loads(path.read_text())["tokens"]
    assert stored["sha256"] == hashlib.sha256(secret.encode()).hexdigest()
    assert secret not in path.read_text()
    assert path.stat().st_mode & 0o077 == 0
    role, _, name = token("list").stdout.strip().split(maxsplit=2)
    assert (role, name) == ("engineer", "Day shift")
    assert "nobody is let in" in token("revoke", "day shift").stderr
    assert token("list").stdout == ""


@pytest.mark.parametrize("name", ["", " ", "OPERATOR", "a\nb", "\x1b[2J", "x" * 201])
def test_a_name_must_be_new_and_printable(tmp_path, name):
    create_token(tmp_path, "Operator", "viewer")
    with pytest.raises(InputError, match="name"):
        create_token(tmp_path, name, "engineer")
    with pytest.raises(InputError, match="no token named"):
        revoke_token(tmp_path, "Visitor")
    assert [path.name for path in tmp_path.iterdir()] == ["tokens.json"]
    assert [token.role for token in read_tokens(tmp_path)] == ["viewer"]


def test_edits_at_the_same_time_lose_nothing(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: create_token(tmp_path, f"logger {number}", "device"), range(8)))
    assert len(read_tokens(tmp_path)) == 8


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    (tmp_path / "tokens.json").write_text('{"version": 2}')
    with pytest.raises(FormatError, match="upgrade"):
        create_token(tmp_path, "Operator", "viewer")
    assert (tmp_path / "tokens.json").read_text() == '{"version": 2}'

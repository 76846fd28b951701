"""`rbi` loads only the command that is asked for."""

import pytest
from typer.main import get_command

from rbi_monitor.cli import app, make_app


@pytest.mark.parametrize("name", get_command(app).commands)
def test_each_command_is_in_the_application_that_is_made_for_it(name):
    assert name in get_command(make_app(name)).commands


def test_other_commands_are_left_out_unless_the_name_is_unknown():
    assert "serve" not in get_command(make_app("assess")).commands
    assert "assess" in get_command(make_app("asess")).commands

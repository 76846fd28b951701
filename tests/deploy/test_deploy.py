"""Nothing here starts a container or a unit. It holds their files to the commands and settings that exist."""

import json
import re
from pathlib import Path

import pytest
import typer
import yaml

from rbi_monitor.cli import app
from rbi_monitor.settings import Settings

ROOT = Path(__file__).parents[2]
FILES = {
    path.name: path.read_text()
    for path in (ROOT / "deploy").rglob("*")
    if path.is_file() and path.name != ".env"
}
SERVICES = yaml.safe_load(FILES["compose.yaml"])["services"]


def command_lines():
    yield from (service["command"] for service in SERVICES.values() if "build" in service)
    yield json.loads(re.search(r"^CMD (.*)", FILES["Dockerfile"], re.MULTILINE)[1])
    for unit in ("rbi-monitor.service", "rbi-worker@.service"):
        start, flags = re.search(r"ExecStart=\S+ (.*) \$(\w+)", FILES[unit]).groups()
        example = re.search(f"{flags}=(.*)", FILES["environment.example"])[1]
        yield f"{start} {example}".replace("%i", "8582").split()


@pytest.mark.parametrize("words", list(command_lines()), ids=" ".join)
def test_each_command_line_parses(words):
    name, *arguments = words
    parsed = typer.main.get_command(app).commands[name].make_context(name, arguments).params
    assert Path(parsed["plant"]).name == "plant"
    assert parsed["data"]


def test_each_setting_exists():
    named = set(re.findall(r"\bRBI_(\w+)", "".join(FILES.values())))
    assert {"KAFKA", "INFLUX_URL"} <= named <= {field.upper() for field in Settings.model_fields}


def test_images_are_pinned_and_ports_are_on_loopback():
    for service in SERVICES.values():
        assert "build" in service or re.search(r":v?\d+\.\d+\.\d+$", service["image"])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


def test_each_secret_is_required_and_has_no_value_in_the_example():
    required = set(re.findall(r"\$\{(\w+):\?", FILES["compose.yaml"]))
    assert required == set(re.findall(r"^(\w+)=$", FILES[".env.example"], re.MULTILINE))
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            assert not name.endswith(("PASSWORD", "TOKEN")) or ":?" in value


def test_grafana_has_what_its_provisioning_asks_for():
    asked = re.findall(r"\$(\w+)", (ROOT / "dashboards" / "datasources" / "rbi-monitor.yaml").read_text())
    assert len(asked) == 3
    assert set(asked) <= SERVICES["grafana"]["environment"].keys()


def test_the_image_is_not_root_and_is_built_from_what_the_context_lets_in():
    assert re.findall(r"^USER (\d+)", FILES["Dockerfile"], re.MULTILINE) == ["10001"]
    copies = re.findall(r"^COPY (?!--)(.*) \S+$", FILES["Dockerfile"], re.MULTILINE)
    let_in = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(" ".join(copies).split()) == sorted(let_in)

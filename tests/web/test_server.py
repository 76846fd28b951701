import signal
import ssl

import pytest
import trustme
from prometheus_client.parser import text_string_to_metric_families

from rbi_monitor.errors import InputError
from rbi_monitor.web import server
from rbi_monitor.web.access.tokens import create_token, revoke_token
from tests.support.service import Service
from tests.web.served import listening, reading, write_plant


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "plant.example"])
def test_listening_beyond_loopback_needs_a_token(unchanged, tmp_path, monkeypatch, host):
    monkeypatch.setattr(server, "_listen", lambda *_: pytest.fail("it went on to bind"))
    with pytest.raises(InputError, match="rbi token create"):
        server.run_server(unchanged.site, host, 0)
    create_token(tmp_path, "Operator", "viewer")
    server.check_exposure(host, tmp_path)
    revoke_token(tmp_path, "Operator")
    with pytest.raises(InputError, match="needs tokens"):
        server.check_exposure(host, tmp_path)


def test_a_port_in_use_is_a_clear_error(unchanged):
    with pytest.raises(InputError, match=f"port {unchanged.port}"):
        server.run_server(unchanged.site, "127.0.0.1", unchanged.port)


def test_tls_is_served_directly(served, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    issued, cert, key = authority.issue_cert("127.0.0.1"), tmp_path / "cert.pem", tmp_path / "key.pem"
    issued.cert_chain_pems[0].write_to_path(cert)
    issued.private_key_pem.write_to_path(key)
    with listening(served.site, tls_cert=cert, tls_key=key, verify=trust) as secure:
        assert secure.url.startswith("https://")
        login = secure.http.post("/api/v1/session", json={"token": secure.token("viewer")})
        assert "Secure" in login.headers["Set-Cookie"]
    with pytest.raises(InputError, match="certificate"):
        server.run_server(served.site, "127.0.0.1", 0, tls_cert=cert)


def test_metrics_count_what_came_in(served):
    served.http.post("/api/v1/readings", json=[reading(), reading("nobody")])
    families = text_string_to_metric_families(served.http.get("/metrics").text)
    values = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert values["rbi_readings_accepted_total",] == 11
    assert values["rbi_readings_refused_total",] == 1
    assert (values["rbi_ready",], values["rbi_fault", "disk"]) == (1, 0)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_rbi_serve_exits_cleanly_on_a_signal(tmp_path, number):
    with Service(write_plant(tmp_path / "plant"), tmp_path / "run") as service:
        assert service.http.post("/api/v1/readings", json=reading()).json()["accepted"] == 1
        service.child.send_signal(number)
        assert service.child.wait(60) == 0
        assert "Traceback" not in service.output

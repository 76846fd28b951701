"""`rbi serve` as a child process, with a client for it."""

import httpx

from tests.support.processes import RBI, Process, free_port, wait_for


class Service(Process):
    def __init__(self, plant, folder, *flags, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        port, self.data = free_port(), folder / "data"
        command = [*RBI, "serve", plant, "--data", self.data, "--port", port, *flags]
        super().__init__(command, folder / "serve.log", port, settings)
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def start(self):
        super().start()
        wait_for(lambda: self.http.get("/readyz").is_success, "the service to be ready", timeout_s=180)
        return self

    def components(self):
        found = self.http.get("/api/v1/components").json()["components"]
        return {result["component"]: result for result in found}

    def alerts(self):
        return self.http.get("/api/v1/alerts").json()["alerts"]

"""A real Mosquitto broker on loopback, which keeps its sessions across a restart."""

import getpass
import subprocess

from tests.support.processes import Process, find_program, free_port


class Mosquitto(Process):
    def __init__(self, folder, extra_config=""):
        folder.mkdir(parents=True, exist_ok=True)
        port, config = free_port(), folder / "mosquitto.conf"
        config.write_text(
            f"user {getpass.getuser()}\npersistence true\npersistence_location {folder}/\n"
            f"max_queued_messages 0\nlistener {port} 127.0.0.1\n{extra_config or 'allow_anonymous true'}\n"
        )
        super().__init__(
            [find_program("mosquitto", "mosquitto"), "-c", config], folder / "mosquitto.log", port
        )
        self.url = f"mqtt://127.0.0.1:{port}"

    def publish(self, topic, *payloads, flags=()):
        """With mosquitto_pub, at QoS 1."""
        program = find_program("mosquitto_pub", "mosquitto-clients")
        command = [program, "-h", "127.0.0.1", "-p", str(self.port), "-q", "1", "-t", topic, "-l", *flags]
        subprocess.run(command, input="\n".join(payloads) + "\n", text=True, check=True, timeout=60)

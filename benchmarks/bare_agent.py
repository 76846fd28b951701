"""The worker's baseline: a Faust agent that only decodes. It prints its messages a second."""

import asyncio
import json
import os
import sys
import time

import faust


async def run(broker: str, topic: str, count: int, data: str) -> None:
    app = faust.App(
        f"{topic}.bare",
        broker=f"kafka://{broker}",
        datadir=data,
        web_enabled=False,
        topic_allow_declare=False,
        topic_disable_leader=True,
    )

    @app.agent(app.topic(topic, key_serializer="raw", value_serializer="raw"))
    async def decode(stream):
        async for number, payload in stream.enumerate():
            json.loads(payload)
            if number == 0:
                started_s = time.perf_counter()
            elif number == count - 1:
                print(number / (time.perf_counter() - started_s), flush=True)
                os._exit(0)

    await app.start()
    await app.wait_until_stopped()


if __name__ == "__main__":
    asyncio.run(run(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4]))

import asyncio
import json
import time

import pytest

from ingest.errors import InputError
from ingest.mqtt import Broker
from monitor.cli.listen import listen, show_messages
from monitor.servers.process import free_port
from tests.support.alarms import site_with
from tests.support.servers import eventually


async def test_each_message_is_shown_with_what_it_was_read_as_or_why_not(mosquitto_url, capsys):
    broker, now_s, shown = Broker.from_url(mosquitto_url), int(time.time()), []

    async def has_shown(text):
        shown.extend(capsys.readouterr())
        return text in "".join(shown)

    async with broker.client() as gauge:
        await gauge.publish("rain/city/g7", b"old", qos=1, retain=True)
        listening = asyncio.create_task(show_messages(site_with(), broker))
        await eventually(lambda: has_shown("Listening to rain/city/+"))
        for after_s, count in [(0, 40), (60, 43)]:
            await gauge.publish(
                "rain/city/g1", json.dumps({"time": now_s + after_s, "count": count})
            )
        await gauge.publish("rain/city/g99", b"\x1b[2J")
        await eventually(lambda: has_shown("set aside: 'g99' is not in the gauge list"))
        listening.cancel()
        await asyncio.wait([listening])
        await gauge.publish("rain/city/g7", b"", qos=1, retain=True)

    for text in ("ignored: retained", "a first count", "0.6 mm in 60 s", r"rain/city/g99 \x1b[2J"):
        assert text in "".join(shown)


def test_a_broker_that_is_not_there_is_one_clear_line():
    port = free_port()
    with pytest.raises(InputError, match=f"cannot listen to mqtt://127.0.0.1:{port}: .*refused"):
        listen(site_with(), f"mqtt://127.0.0.1:{port}")

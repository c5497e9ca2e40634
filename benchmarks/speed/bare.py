"""The baseline: subscribe, XADD, acknowledge, and nothing else.

python -m benchmarks.speed.bare paho|inbox MQTT_PORT REDIS_PORT

All that has arrived goes to Redis in one pipeline, which therefore shares one fsync, and is then
acknowledged. The loop drives paho directly, or else uses gaugewatch's faster inbox.
"""

import select
import socket
import sys
from collections.abc import Sequence

import uvloop
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTMessage
from redis import Redis

from ingest.mqtt import Broker, Inbox
from ingest.packets import Message

STREAM = "bare"
_TOPICS = "rain/+/+"
_MOST_IN_A_PIPELINE = 1000


def on_paho(mqtt_port: int, redis: Redis) -> None:
    arrived: list[MQTTMessage] = []
    client = Client(CallbackAPIVersion.VERSION2, "bare", clean_session=False, manual_ack=True)
    client.on_message = lambda _, __, message: arrived.append(message)
    client.on_subscribe = lambda *_: print("subscribed", flush=True)
    client.connect("127.0.0.1", mqtt_port, keepalive=0)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe(_TOPICS, qos=1)
    while link := client.socket():
        select.select([link], [link] if client.want_write() else [], [])
        client.loop_write()
        count = -1
        while count < len(arrived) < _MOST_IN_A_PIPELINE:
            count = len(arrived)
            client.loop_read()
        _store(redis, arrived)
        for message in arrived:
            client.ack(message.mid, message.qos)
        arrived.clear()


async def on_inbox(mqtt_port: int, redis: Redis) -> None:
    async with Inbox(Broker("127.0.0.1", mqtt_port), "bare") as inbox:
        async for arrived in inbox.batches([_TOPICS], idle_s=1):
            if inbox.subscribed and not arrived:
                print("subscribed", flush=True)
            _store(redis, arrived)
            inbox.acknowledge(arrived)


def _store(redis: Redis, messages: Sequence[MQTTMessage | Message]) -> None:
    pipeline = redis.pipeline(transaction=False)
    for message in messages:
        pipeline.xadd(STREAM, {"topic": message.topic, "payload": message.payload})
    pipeline.execute()


if __name__ == "__main__":
    kind, mqtt_port, redis_port = sys.argv[1:]
    arguments = int(mqtt_port), Redis("127.0.0.1", int(redis_port))
    if kind == "paho":
        on_paho(*arguments)
    else:
        uvloop.run(on_inbox(*arguments))

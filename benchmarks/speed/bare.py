"""The baseline: subscribe, XADD, acknowledge, and nothing else.

python -m benchmarks.speed.bare MQTT_PORT REDIS_PORT

It drives paho directly. All that has arrived goes to Redis in one pipeline, which therefore
shares one fsync, and is then acknowledged.
"""

import select
import socket
import sys

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTMessage
from redis import Redis

STREAM = "bare"
_MOST_IN_A_PIPELINE = 1000


def main(mqtt_port: int, redis_port: int) -> None:
    redis = Redis("127.0.0.1", redis_port)
    arrived: list[MQTTMessage] = []
    client = Client(CallbackAPIVersion.VERSION2, "bare", clean_session=False, manual_ack=True)
    client.on_message = lambda _, __, message: arrived.append(message)
    client.on_subscribe = lambda *_: print("subscribed", flush=True)
    client.connect("127.0.0.1", mqtt_port, keepalive=0)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe("rain/+/+", qos=1)
    while link := client.socket():
        select.select([link], [link] if client.want_write() else [], [])
        client.loop_write()
        count = -1
        while count < len(arrived) < _MOST_IN_A_PIPELINE:
            count = len(arrived)
            client.loop_read()
        pipeline = redis.pipeline(transaction=False)
        for message in arrived:
            pipeline.xadd(STREAM, {"topic": message.topic, "payload": message.payload})
        pipeline.execute()
        for message in arrived:
            client.ack(message.mid, message.qos)
        arrived.clear()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

import asyncio
import base64
import hashlib
import hmac
import io
import json
import logging
import socket
import time
from contextlib import asynccontextmanager, suppress

import httpx
import pytest
from fastapi import FastAPI
from lxml import etree

from ingest.mqtt import Broker
from monitor.engine.state import Changes
from monitor.servers.process import free_port
from monitor.store import outbox, state
from monitor.store.lease import Lease, LeaseLostError, Writes
from monitor.web import cap
from monitor.web.served import Served
from monitor.workers.notifier import run_notifier
from tests.support.alarms import Board, site_with
from tests.support.receivers import http_receiver, mail_url, smtp_receiver
from tests.support.servers import eventually

KEY, TOKEN = "signing-key-8f3a", "path-token-77c1"


@pytest.fixture
def hook(monkeypatch):
    """Makes a webhook route to a port."""
    monkeypatch.setenv("HOOK_KEY", KEY)

    def route(port, name="hook", **settings):
        monkeypatch.setenv(f"URL_{port}", f"http://127.0.0.1:{port}/{TOKEN}")
        secrets = {"url": f"env:URL_{port}", "secret": "env:HOOK_KEY"}
        return {"name": name, "kind": "webhook", "gather_min": 0, **secrets, **settings}

    return route


@pytest.fixture
def notifier(store, mosquitto_url):
    @asynccontextmanager
    async def running(*routes, exercise=False):
        lease = await Lease.acquire(store, "notifier", "test")
        site, broker = site_with(*routes), Broker.from_url(mosquitto_url)
        task = asyncio.create_task(
            run_notifier(site, store, lease, broker=broker, exercise=exercise)
        )
        await eventually(lambda: outbox.load_plans(store))
        try:
            yield task
        finally:
            if task.cancel():
                with suppress(asyncio.CancelledError):
                    await task

    return running


async def publish(store, board, events):
    """As the aggregator does."""
    writes, changes = Writes(store), Changes()
    changes.alarms.update(event["alarm_id"] for event in events)
    state.save(writes, board.state, changes, state.Progress())
    writes.publish("city", events)
    await (await Lease.acquire(store, "aggregator", "test")).commit(writes)


async def health(store, name, condition):
    async def found():
        routes = await outbox.route_health(store)
        return next((route for route in routes if route["name"] == name and condition(route)), None)

    return await eventually(found, 20)


def delivered(route):
    return route["last_delivered"] and not route["pending"]


async def test_one_alarm_reaches_a_webhook_a_mailbox_and_a_broker_though_mail_is_down_at_first(
    store, notifier, hook, mosquitto_url
):
    board, hook_port, mail_port = Board(), free_port(), free_port()
    mail = {"name": "mail", "kind": "apprise", "url": mail_url(mail_port)}
    scada = {"name": "scada", "kind": "mqtt", "topic": store.keys.tag}
    text = "Montjuïc <b>&</b>: 71 mm in 60 min, a 10-year rain"
    with http_receiver(hook_port) as posts:
        async with notifier(mail, hook(hook_port), scada):
            await publish(store, board, board.rain("g1", 10, text))
            down = await health(store, "mail", lambda route: route["failing_since"])
            await health(store, "hook", delivered)
            await health(store, "scada", delivered)
            with smtp_receiver(mail_port) as mails:
                mended = await health(store, "mail", delivered)

    assert (down["pending"], down["last_error"]) == (1, "the connection was refused")
    assert (mended["failing_since"], mended["last_error"]) == (None, None)
    [letter] = mails
    assert letter["subject"] == f"[city] {text}"
    assert letter.get_content_type() == "text/plain"
    assert text in letter.get_content()

    [(headers, body)] = posts
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.new(KEY.encode(), signed, hashlib.sha256).digest()
    assert headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()
    assert int(headers["webhook-timestamp"]) == pytest.approx(time.time(), abs=60)

    # A control system that connects later still learns how things stand.
    async with Broker.from_url(mosquitto_url).client() as client:
        await client.subscribe(f"{store.keys.tag}/rain")
        retained = json.loads((await anext(client.messages)).payload)
    assert (retained["status"], retained["return_period_years"]) == ("actual", 10)


async def test_a_receiver_that_never_answers_delays_no_other(store, notifier, hook):
    board, port = Board(), free_port()
    with socket.create_server(("127.0.0.1", 0)) as mute, http_receiver(port):
        async with notifier(hook(mute.getsockname()[1], "mute"), hook(port)):
            await publish(store, board, board.rain("g1", 2))
            await health(store, "hook", delivered)
            [_, stuck] = await outbox.route_health(store)
    assert (stuck["pending"], stuck["failing_since"]) == (1, None)


async def test_a_restart_loses_nothing_repeats_nothing_and_keeps_the_order(store, notifier, hook):
    board, port = Board(), free_port()
    async with notifier(hook(port)):
        await publish(store, board, board.rain("g1", 2))
        await health(store, "hook", lambda route: route["failing_since"])
    await publish(store, board, board.rain("g1", 5))
    with http_receiver(port) as posts:
        async with notifier(hook(port)):
            await health(store, "hook", lambda route: delivered(route) and len(posts) >= 2)
        async with notifier(hook(port)):
            await publish(store, board, board.calm("g1"))
            await health(store, "hook", lambda route: delivered(route) and len(posts) >= 3)
    assert [post.json["return_period_years"] for post in posts] == [2, 5, None]


async def test_a_first_start_tells_of_what_is_sounding_and_not_of_history(store, notifier, hook):
    board, port = Board(), free_port()
    await publish(store, board, board.rain("g1", 50) + board.calm("g1") + board.rain("g2", 2))
    with http_receiver(port) as posts:
        async with notifier(hook(port), exercise=True):
            await health(store, "hook", delivered)
    [message] = [post.json for post in posts]
    assert [alarm["gauge"] for alarm in message["changes"]] == ["g2"]
    assert (message["status"], message["title"][:8]) == ("exercise", "EXERCISE")


async def test_a_message_that_a_receiver_refuses_does_not_stop_the_next(store, notifier, hook):
    board, port = Board(), free_port()
    with http_receiver(port, lambda post: 400 if len(post.json["active"]) == 1 else 200) as posts:
        async with notifier(hook(port)):
            await publish(store, board, board.rain("g1", 2))
            await health(store, "hook", lambda route: route["last_error"] == "answered HTTP 400")
            await publish(store, board, board.rain("g2", 5))
            await health(store, "hook", lambda route: route["last_delivered"] and route["pending"])
    assert len({post.json["id"] for post in posts}) == 2


async def test_a_dead_route_still_escalates(store, notifier, hook):
    board, port = Board(), free_port()
    first = hook(free_port(), "first", escalate_to="hook", escalate_after_min=0.001)
    with http_receiver(port) as posts:
        async with notifier(first, hook(port, standby=True)):
            await publish(store, board, board.rain("g1", 2))
            await health(store, "hook", delivered)
    assert posts[0].json["title"] == "[city] Unacknowledged: g1: a 2-year rain"


async def test_a_notifier_that_was_replaced_queues_nothing(store, notifier, hook):
    board = Board()
    async with notifier(hook(free_port())) as task:
        await Lease.acquire(store, "notifier", "test")
        await publish(store, board, board.rain("g1", 2))
        with pytest.raises(ExceptionGroup) as errors:
            await task
    assert errors.group_contains(LeaseLostError)
    assert (await outbox.route_health(store))[0]["pending"] == 0


async def test_secrets_reach_neither_the_log_nor_redis(store, notifier, hook, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    # The command logs through the root logger, whereas caplog listens to every other too.
    log = io.StringIO()
    monkeypatch.setattr(logging.getLogger(), "handlers", [logging.StreamHandler(log)])
    board, port = Board(), free_port()
    monkeypatch.setenv("CHAT", f"json://me:{KEY}@127.0.0.1:{port}/{TOKEN}")
    with http_receiver(port, lambda post: 401):
        async with notifier(hook(port), {"name": "chat", "kind": "apprise", "url": "env:CHAT"}):
            await publish(store, board, board.rain("g1", 2))
            await health(store, "hook", lambda route: route["failing_since"])
            chat = await health(store, "chat", lambda route: route["failing_since"])
    assert chat["last_error"] == "the credentials were refused"
    stored = [
        await outbox.route_health(store),
        await outbox.load_plans(store),
        await outbox.oldest(store, "chat"),
    ]
    assert "answered HTTP 401" in log.getvalue()
    assert not [secret for secret in (KEY, TOKEN) if secret in f"{log.getvalue()} {stored}"]


async def test_the_cap_feed_links_to_each_message(store, notifier):
    board, route = Board(), {"name": "cap", "kind": "cap", "sender": "rain@example.org"}
    async with notifier(route):
        await publish(store, board, board.rain("west", 10))
        await health(store, "cap", delivered)

    app = FastAPI()
    app.include_router(cap.router, prefix="/{network}")
    app.state.networks = {
        "city": Served(site_with(route), store),
        "town": Served(site_with(), store),
    }
    transport = httpx.ASGITransport(app)
    async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
        index = await client.get("/city/cap.xml")
        [link] = etree.fromstring(index.content).iterfind("{*}entry/{*}link")
        alert = await client.get(index.url.join(link.get("href")))
        absent = [await client.get(path) for path in ("/city/cap/none.xml", "/town/cap.xml")]
    assert alert.headers["content-type"] == link.get("type") == "application/cap+xml"
    assert etree.fromstring(alert.content).findtext("{*}status") == "Actual"
    assert [response.status_code for response in absent] == [404, 404]

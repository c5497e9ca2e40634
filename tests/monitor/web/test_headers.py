import httpx
import pytest

from monitor.web.access import Access, User
from monitor.web.app import create_app
from monitor.web.headers import page_policy
from monitor.web.served import Served
from tests.support.town import town_site


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/", 200),
        ("/docs", 200),
        ("/static/js/main.js", 200),
        ("/static/absent.js", 404),
        *((f"/api/networks/town/{route}", 401) for route in ("site", "field", "routes")),
    ],
)
async def test_every_answer_is_confined_and_only_data_needs_a_token(store, path, status):
    app = create_app([Served(town_site(), store)], Access({b"digest": User("Ann", "viewer")}))
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
        response = await client.get(f"http://127.0.0.1{path}")
    policy = response.headers["Content-Security-Policy"]
    assert response.status_code == status
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert response.headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize(
    ("tile_url", "added"),
    [
        (None, ""),
        ("https://tiles.example/{z}/{x}/{y}.png?key=k", " https://tiles.example"),
        ("http://{s}.tiles.example:8080/{z}/{x}/{y}", " http://*.tiles.example:8080"),
        ("https://tiles.example; script-src */{z}/{x}/{y}", ""),
    ],
)
def test_only_the_tile_host_is_added_to_the_policy(tile_url, added):
    assert page_policy([tile_url]) == page_policy([]) + added

import pytest

from monitor.site.routes import Route, check_routes

SCADA = {"name": "scada", "kind": "mqtt"}
CAP = {"name": "cap", "kind": "cap", "sender": "rain@example.org"}


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([SCADA | {"kind": "webhook"}], "needs secret and url"),
        ([SCADA | {"sender": "me"}], "sender has no meaning"),
        ([SCADA | {"topic": "a/#"}], "topic"),
        ([SCADA | {"escalate_after_min": 5}], "needs escalate_to"),
        ([SCADA | {"escalate_to": "boss"}], "must name another"),
        ([SCADA | {"escalate_to": "scada"}], "must name another"),
        ([SCADA | {"escalate_to": "cap"}, CAP], "cannot be escalated to"),
        ([SCADA | {"standby": True}], "none escalates"),
        ([SCADA | {"catchments": ["east"]}], "no catchment 'east'"),
        ([SCADA, SCADA], "two routes"),
        ([CAP | {"quality": True}], "warns of rain"),
        ([CAP, CAP | {"name": "other"}], "one CAP feed"),
    ],
)
def test_a_route_that_could_not_do_as_it_says_is_refused(routes, message):
    with pytest.raises(ValueError, match=message):
        check_routes([Route.model_validate(route) for route in routes], ["west"])


@pytest.mark.parametrize(
    "settings",
    [
        {"url": "https://example.org", "secret": "hunter2"},
        {"url": "https://me:hunter2@example.org", "secret": "env:KEY"},
        {"url": "https://example.org?token=hunter2", "secret": "env:KEY"},
    ],
)
def test_a_secret_in_the_site_file_is_refused_without_being_quoted(settings):
    with pytest.raises(ValueError, match="env:NAME") as refusal:
        Route.model_validate({"name": "hook", "kind": "webhook", **settings})
    assert "hunter2" not in str(refusal.value)


def test_a_secrets_file_lies_beside_the_site_file(tmp_path):
    route = Route.model_validate(SCADA | {"url": "file:key"}, context={"folder": tmp_path})
    assert route.url == f"file:{tmp_path / 'key'}"

import pytest
from typer.testing import CliRunner

from ingest.errors import InputError
from monitor.cli.notify import app
from monitor.notify import check_secrets
from monitor.servers.process import free_port
from tests.support.alarms import site_with
from tests.support.receivers import http_receiver, mail_url

SITE = """
name = "city"
timezone = "Europe/Madrid"
gauges = "gauges.csv"

[[route]]
name = "hook"
kind = "webhook"
url = "http://127.0.0.1:{port}/"
secret = "file:hook.key"

[[route]]
name = "mail"
kind = "apprise"
url = "{dead_mail}"

[[route]]
name = "scada"
kind = "mqtt"
"""


@pytest.fixture
def notify_test(tmp_path, mosquitto_url):
    port = free_port()
    (tmp_path / "gauges.csv").write_text("id,lat,lon\ng1,41.4,2.1\n")
    (tmp_path / "hook.key").write_text("whsec_c2lnbmluZy1rZXk=\n")
    (tmp_path / "site.toml").write_text(SITE.format(port=port, dead_mail=mail_url(free_port())))
    command = ["notify", "test", str(tmp_path / "site.toml"), "--mqtt", mosquitto_url]
    with http_receiver(port) as posts:
        yield lambda *flags: (CliRunner().invoke(app, [*command, *flags]), posts)


def test_every_route_is_tried_and_one_failure_fails_the_command(notify_test):
    result, [post] = notify_test()
    assert result.stdout.splitlines() == [
        "hook: delivered",
        "mail: FAILED: the connection was refused",
        "scada: delivered",
    ]
    assert result.exit_code == 1
    assert (post.json["status"], post.json["active"]) == ("test", [])


def test_one_route_can_be_tried_alone(notify_test):
    result, _ = notify_test("--route", "hook")
    assert (result.exit_code, result.stdout) == (0, "hook: delivered\n")


def test_a_misspelt_route_is_told_the_names(notify_test):
    assert "there are: hook, mail, scada" in str(notify_test("--route", "hok")[0].exception)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "apprise", "url": "env:UNSET_URL"}, "set UNSET_URL or UNSET_URL_FILE"),
        ({"kind": "apprise", "url": "file:no-such.key"}, "cannot read no-such.key"),
        ({"kind": "apprise", "url": "env:ODD"}, "not one that Apprise knows"),
        ({"kind": "mqtt", "url": "env:ODD"}, "has the form mqtt://"),
        ({"kind": "webhook", "url": "env:ODD", "secret": "env:ODD"}, "not an http"),
    ],
)
def test_a_missing_or_unusable_secret_is_named_but_not_shown(settings, message, monkeypatch):
    monkeypatch.setenv("ODD", "odd://me:hunter2@127.0.0.1")
    with pytest.raises(InputError, match=f"route 'duty': .*{message}") as error:
        check_secrets(site_with({"name": "duty", **settings}))
    assert "hunter2" not in str(error.value)

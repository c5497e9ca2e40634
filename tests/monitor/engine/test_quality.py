import pytest

from ingest.readings import Fault
from tests.support.town import ALL, Town, at


def unknown_to_the_fit(town):
    known_share = town.engine.changes.jobs[-1].rain.between(at(0), at(town.minute)).known_share()
    return [gauge for gauge, share in zip(ALL, known_share, strict=True) if share < 0.5]


def test_tips_20_ms_apart_are_one_tip():
    town = Town()
    for ms in (0, 20, 40):
        town.read("G0", 1 + ms / 60_000)
    assert town.depth_mm("G0") == 0.2
    assert town.flags("bounce") == [("G0", "raised")]


def test_tips_at_300_mm_an_hour_are_all_counted():
    town = Town()
    for tip in range(125):
        town.read("G0", 1 + tip * 2.4 / 60)
    assert town.depth_mm("G0") == 25


def test_an_impossible_reading_raises_a_quality_alarm_and_no_rain_alert():
    town = Town()
    town.run(5, G0=300)
    assert not town.alerts()
    assert list(town.engine.state.alarms) == ["impossible:G0"]


def test_one_impossible_reading_does_not_hide_a_real_cloudburst_even_if_repeated():
    town = Town()
    for _ in range(4):
        town.read("G0", 0, 300, 5)
    town.run(5, G0=20)
    assert town.alerts() == [("raised", 10)]


def test_a_chattering_switch_is_stopped_at_the_impossible():
    town = Town()
    for tip in range(600):
        town.read("G0", 1 + tip / 150)
    assert town.depth_mm("G0") == 65
    assert town.flags("broken") == [("G0", "raised")]


def test_a_plausible_extreme_at_one_gauge_alerts_as_unconfirmed():
    town = Town()
    town.run(5, G4=39.1)
    [alert] = town.events("alert")
    assert (alert["return_period_years"], alert["confirmed"]) == (10, False)
    assert "not confirmed" in town.events("alarm")[0]["text"]


def test_an_extreme_among_wet_neighbours_is_confirmed():
    town = Town()
    town.run(5, others=4, G8=12)
    assert town.events("alert")[0]["confirmed"] is True


def test_a_dry_gauge_among_soaked_neighbours_is_blocked_until_it_tips():
    town = Town()
    town.run(60, others=8 / 12, G4=0)
    assert town.flags("blocked") == [("G4", "raised")]
    assert unknown_to_the_fit(town) == ["G4"]
    town.run(5, G4=9)
    assert town.flags("blocked")[-1] == ("G4", "cleared")
    assert town.events("alert")[0]["flags"] == ["backlog"]


def test_a_dry_gauge_at_the_edge_of_the_rain_is_not_blocked():
    town = Town()
    town.run(90, G0=2, G1=2, G2=2, G3=2, G5=2)
    assert not town.flags("blocked")


def test_hours_of_rain_at_one_gauge_alone_show_it_broken_before_it_can_alert():
    town = Town()
    town.run(600, G4=1)
    assert town.flags("broken") == [("G4", "raised")]
    town.run(30, G4=40)
    assert not town.alerts()
    assert "broken:G4" in town.engine.state.alarms


@pytest.mark.parametrize(("faulty_h", "probation_h"), [(4, 6), (10, 10), (48, 24)])
def test_a_broken_gauge_is_trusted_once_dry_for_as_long_as_it_misbehaved(faulty_h, probation_h):
    town = Town()
    town.run(faulty_h * 60, G4=1)
    town.run(probation_h * 60 - 10)
    assert "broken" in town.view("G4")["flags"]
    town.run(10)
    town.run(5, G4=9)
    assert town.alerts() == [("raised", 1)]


def test_an_operator_can_return_a_repaired_gauge_to_service():
    town = Town()
    town.run(240, G4=1)
    town.act("broken:G4", "restore")
    assert "broken" in town.view("G4")["flags"]
    town.act("broken:G4", "remove")
    town.act("broken:G4", "restore")
    town.run(5, G4=9)
    assert list(town.engine.state.alarms) == ["rain:gauge:G4"]


def test_a_cloudburst_on_a_dripping_gauge_still_alerts():
    town = Town()
    town.run(240, G4=0.05)
    assert town.flags("isolated") == [("G4", "raised")]
    town.run(60, G4=7)
    assert town.alerts()[-1] == ("escalated", 10)


def test_a_backlog_in_one_interval_alerts_but_says_what_it_may_be():
    town = Town()
    town.run(120, others=0.5, G4=None)
    town.run(5, G4=12)
    assert town.flags("backlog") == [("G4", "raised")]
    assert "may be a backlog" in town.events("alarm", kind="rain")[0]["text"]


def test_a_burst_after_a_gap_in_dry_weather_is_no_backlog():
    town = Town()
    town.run(120, G4=None)
    town.run(5, G4=12)
    assert not town.flags("backlog")


@pytest.mark.parametrize(("offset_min", "word"), [(-20, "20 min behind"), (3, "3 min ahead")])
def test_a_clock_that_stays_wrong_is_flagged(offset_min, word):
    town = Town(live=True)
    for quarter in range(160):
        town.tick(quarter / 4)
        town.read("G0", quarter / 4 + offset_min, 0)
        town.read("G1", quarter / 4, 0)
    [flag] = town.events("quality", flag="clock_drift")
    assert flag["gauge"] == "G0" and word in flag["reason"]


def test_a_backlog_that_catches_up_is_no_clock_drift():
    town = Town(live=True)
    for minute in range(-120, 1):
        town.read("G0", minute, 0)
    assert not town.flags("clock_drift")


def test_a_technicians_bucket_of_water_is_not_rain():
    town = Town(maintenance={"G0": ((at(10), at(30)),)})
    town.run(10)
    town.run(15, G0=20)
    assert town.view("G0")["status"] == "unknown"
    town.run(15)
    assert (town.alerts(), town.depth_mm("G0")) == ([], 0)
    assert town.flags("maintenance") == [("G0", "raised"), ("G0", "cleared")]


def test_a_fault_that_the_feed_saw_is_a_flag_for_an_hour():
    town = Town()
    town.engine.apply(Fault("G0", at(0), "counter", "a leap"))
    town.run(65)
    assert town.flags("counter") == [("G0", "raised"), ("G0", "cleared")]


def test_all_gauges_going_silent_is_one_alarm_though_their_heartbeats_are_staggered():
    town = Town(heartbeat_min=10)
    for minute in range(1, 28):
        town.read(ALL[minute % 9], minute, 0)
        town.tick(minute)
    town.tick(120)
    assert list(town.engine.state.alarms) == ["feed_lost"]
    for minute in range(121, 150):
        town.read(ALL[minute % 9], minute, 0)
        town.tick(minute)
    assert town.flags("feed_lost") == [(None, "raised"), (None, "cleared")]
    assert not town.flags("silent")


def test_a_gauge_that_never_reports_is_unknown_and_then_silent():
    town = Town(heartbeat_min=10)
    town.run(5, silent=["G0"])
    assert town.view("G0")["status"] == "unknown"
    town.run(15, silent=["G0"])
    assert town.flags("silent") == [("G0", "raised")]


def test_a_brief_loss_of_the_broker_is_no_alarm():
    town = Town(live=True)
    town.tick(0.2, feed_up=False)
    town.tick(0.4)
    assert not town.events("quality")


def test_hours_of_light_lone_rain_do_not_hide_the_cloudburst_that_follows():
    town = Town()
    town.run(240, G4=0.3)
    town.run(60, G4=7.5)
    assert town.alerts()[-1] == ("escalated", 10)


def test_a_gauge_is_not_blocked_on_a_record_of_ten_minutes():
    town = Town()
    town.run(10, others=4, G4=0)
    assert not town.flags("blocked")


def test_one_fast_clock_does_not_make_the_others_silent():
    town = Town(heartbeat_min=10)
    for minute in range(1, 60):
        town.read("G0", minute + 4, 0)
        for gauge in ALL[1:] if minute % 9 == 0 else ():
            town.read(gauge, minute, 0)
        town.tick(minute)
    assert not town.flags("silent")

from dataclasses import replace

import numpy as np

from ingest.times import iso_utc
from monitor.rain.idf import IdfTable
from monitor.site.model import Catchment
from tests.support.town import ALL, CURVES, Town, at


def test_the_tip_that_reaches_the_threshold_alerts_and_not_the_one_before():
    town = Town()
    for tip in range(39):
        town.read("G0", 0.1 + tip / 10)
    assert not town.alerts()
    town.read("G0", 4)
    [alert] = town.events("alert")
    assert (alert["depth_mm"], alert["threshold_mm"], alert["duration_min"]) == (8, 8, 5)
    assert (alert["time"], alert["late"]) == (iso_utc(at(4)), False)


def test_one_alert_a_gauge_rises_over_all_durations_and_clears_after_the_dry_gap():
    town = Town()
    town.run(60, G0=9)
    assert [(e["return_period_years"], e["duration_min"]) for e in town.events("alert")] == [
        (1, 5), (2, 60), (10, 60),
    ]  # fmt: skip
    town.run(55)
    assert town.alerts()[-1] == ("escalated", 10)
    town.run(5)
    assert town.alerts()[-1] == ("cleared", 10)


def test_drizzle_does_not_bring_yesterdays_alert_back():
    town = Town()
    town.run(360, others=0.9)
    town.run(120)
    town.run(30, others=0.2)
    assert town.alerts(gauge="G0") == [("raised", 1), ("cleared", 1)]


def test_a_duration_fires_again_once_its_window_has_emptied():
    town = Town()
    for _ in range(2):
        town.run(5, G0=9)
        town.run(90)
    assert town.alerts() == [("raised", 1), ("cleared", 1)] * 2


def test_a_silent_gauge_keeps_its_alert_and_raises_its_own_alarm():
    town = Town(heartbeat_min=10)
    town.run(5, G0=9)
    town.run(180, silent=["G0"])
    assert town.alerts() == [("raised", 1)]
    assert town.flags("silent") == [("G0", "raised")]
    assert set(town.engine.state.alarms) == {"rain:gauge:G0", "silent:G0"}
    town.run(50)
    assert town.alerts() == [("raised", 1)]
    town.run(15)
    assert town.alerts()[-1] == ("cleared", 1)


def test_a_long_heartbeat_does_not_let_silence_clear_an_alert():
    town = Town(heartbeat_min=180)
    town.run(5, G0=9)
    town.run(120, silent=["G0"])
    assert town.alerts() == [("raised", 1)]


def test_an_alert_held_over_from_an_earlier_storm_does_not_hide_the_next():
    town = Town()
    town.run(5, G0=11)
    town.run(180, G0=None)
    town.run(5, G0=9)
    first, second = town.events("alert")
    assert second["state"] == "raised" and second["storm_id"] != first["storm_id"]


def test_a_reading_an_hour_late_lands_in_its_own_windows_and_says_so():
    town = Town()
    town.read("G0", 12, 4.2)
    town.read("G0", 65, 0.2)
    town.tick(70)
    town.read("G0", 10, 4.2)
    [alert] = town.events("alert")
    assert (alert["time"], alert["depth_mm"], alert["late"]) == (iso_utc(at(12)), 8.4, True)
    assert town.depth_mm("G0", 10) == 0.2


def test_a_late_tip_inside_a_storm_that_has_alerted_raises_nothing_new():
    town = Town()
    town.run(5, G0=9)
    town.run(120)
    town.run(5, G0=0.2)
    town.read("G0", 4)
    assert town.alerts() == [("raised", 1), ("cleared", 1)]


def test_twenty_mm_over_two_hours_is_no_five_minute_alert():
    town = Town()
    town.tick(119)
    town.read("G0", 120, 20, interval_min=120)
    assert not town.alerts()
    assert town.depth_mm("G0", 60) == 10


def test_a_gauge_is_judged_by_its_own_curves():
    town = Town(gauge_curves={"G0": replace(CURVES, depth_mm=CURVES.depth_mm * 2)})
    town.run(5, G0=9, G1=9)
    assert [alert["gauge"] for alert in town.events("alert")] == ["G1"]


def town_with_basin():
    reduced = replace(CURVES, depth_mm=CURVES.depth_mm * 0.75)
    weights = {"G0": 0.5, "G1": 0.25, "G2": 0.25}
    return Town(catchments=(Catchment("basin", "The basin", {}, 3, weights, reduced),))


def test_a_catchment_alerts_on_its_reduced_curve_where_no_gauge_does():
    town = town_with_basin()
    town.run(5, G0=7, G1=6, G2=4)
    [alert] = town.events("alert")
    assert (alert["gauge"], alert["catchment"]) == (None, "basin")
    assert (alert["depth_mm"], alert["threshold_mm"]) == (6, 6)
    town.run(60)
    assert town.alerts()[-1] == ("cleared", 1)


def test_a_missing_gauge_does_not_water_down_its_catchment():
    town = town_with_basin()
    town.run(5, G0=7, G1=7, G2=None)
    assert town.events("alert")[0]["depth_mm"] == 7


def test_a_small_part_of_a_catchment_does_not_speak_for_it():
    town = town_with_basin()
    town.run(5, G0=None, G1=7, G2=None)
    assert not town.alerts()


def test_a_catchments_alert_holds_while_one_of_its_wet_gauges_is_unknown():
    town = town_with_basin()
    town.run(5, others=7)
    town.run(180, G1=None)
    assert town.alerts(catchment="basin") == [("raised", 1)]


def test_nothing_clears_or_ends_while_the_feed_is_down():
    town = Town()
    town.run(5, others=9)
    town.tick(200, feed_up=False)
    assert town.alerts() == [("raised", 1)] * len(ALL)
    assert town.engine.state.network.storm
    assert town.view("G0")["status"] == "unknown"


def test_a_restart_after_hours_waits_for_the_brokers_backlog():
    town = Town(live=True)
    town.read("G0", 0, 9)
    town.tick(180)
    town.tick(180.25)
    town.read("G0", 3, 2)
    assert town.alerts() == [("raised", 1), ("escalated", 2)]
    assert len(town.events("storm")) == 1
    assert town.flags("feed_lost") == [(None, "raised"), (None, "cleared")]


def test_a_window_that_begins_with_an_interval_can_alert():
    curves = IdfTable((20,), (1,), np.array([[21.9]]))
    town = Town(gauge_curves={"G0": curves})
    town.read("G0", 15, 20, interval_min=15)
    town.read("G0", 30, 9, interval_min=15)
    [alert] = town.events("alert")
    assert (alert["time"], alert["depth_mm"]) == (iso_utc(at(20)), 23)


def test_light_rain_after_a_cloudburst_neither_repeats_nor_lowers_its_alert():
    town = Town()
    town.run(5, G0=20, others=1)
    for _ in range(150):
        town.run(5, G0=0.25, G1=None, G3=None, G4=None, G2=None)
    assert town.depth_mm("G0") < 60
    town.run(5, G0=4)
    assert town.alerts() == [("raised", 10)]


def test_a_late_cloudburst_alerts_though_a_later_one_has_already():
    town = Town()
    town.tick(360)
    town.read("G0", 360, 12)
    town.tick(480)
    town.read("G0", 120, 12)
    assert town.alerts() == [("raised", 2), ("cleared", 2), ("raised", 2)]


def test_an_hourly_gauge_is_not_dry_while_its_report_is_on_the_way():
    town = Town()
    for hour in range(1, 6):
        town.tick(hour * 60 + 1)
        town.read("G0", hour * 60, 31, interval_min=60)
    assert [state for state, _ in town.alerts()] == ["raised", "escalated", "escalated"]
    assert len(town.events("storm")) == 1

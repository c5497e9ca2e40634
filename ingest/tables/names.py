"""What people call the columns that several kinds of table share, the likeliest names first."""

GAUGE_NAMES = (
    *("gauge", "gauge_id", "gage", "gage_id", "rain_gauge", "rain_gage", "pluviometre"),
    *("pluviometro", "station_id", "stations_id", "station_code", "station_number", "station_no"),
    *("stn", "stn_id", "station", "estacion", "estacio", "site_id", "site_code", "site"),
    *("sensor_id", "sensor", "device_id", "device", "code", "codi", "codigo", "id"),
)

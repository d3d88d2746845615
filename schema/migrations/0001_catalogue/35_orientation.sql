CREATE TABLE sensor_orientations (
    id                 INTEGER PRIMARY KEY,
    run_id             INTEGER NOT NULL REFERENCES runs (id),
    station_id         TEXT NOT NULL REFERENCES known_stations (id),
    location           TEXT NOT NULL,
    channel            TEXT NOT NULL,
    second_channel     TEXT NOT NULL,
    start_time         TEXT NOT NULL,
    end_time           TEXT NOT NULL CHECK (end_time >= start_time),
    listed_azimuth_deg REAL CHECK (listed_azimuth_deg BETWEEN 0 AND 360),
    azimuth_deg        REAL NOT NULL CHECK (azimuth_deg BETWEEN 0 AND 360),
    azimuth_err_deg    REAL CHECK (azimuth_err_deg >= 0),
    second_azimuth_deg REAL NOT NULL CHECK (second_azimuth_deg BETWEEN 0 AND 360),
    mirrored           INTEGER CHECK (mirrored IN (0, 1)),
    finding            TEXT NOT NULL,
    n_events           INTEGER NOT NULL CHECK (n_events >= 1),
    reason             TEXT
) STRICT;
CREATE INDEX sensor_orientations_by_run ON sensor_orientations (run_id);
CREATE INDEX sensor_orientations_by_station ON sensor_orientations (station_id);

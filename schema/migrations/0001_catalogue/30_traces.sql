CREATE TABLE waveforms (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station_id  TEXT NOT NULL REFERENCES known_stations (id),
    location    TEXT NOT NULL,
    channel     TEXT NOT NULL,
    start_time  TEXT NOT NULL,
    end_time    TEXT NOT NULL CHECK (end_time >= start_time),
    delta_s     REAL NOT NULL CHECK (delta_s > 0),
    azimuth_deg REAL CHECK (azimuth_deg BETWEEN 0 AND 360),
    dip_deg     REAL CHECK (dip_deg BETWEEN -90 AND 90),
    array_id    TEXT REFERENCES arrays (id)
) STRICT;
CREATE INDEX waveforms_by_run ON waveforms (run_id);
CREATE INDEX waveforms_by_station ON waveforms (station_id, start_time);

CREATE TABLE receiver_functions (
    id                 INTEGER PRIMARY KEY,
    run_id             INTEGER NOT NULL REFERENCES runs (id),
    station_id         TEXT NOT NULL REFERENCES known_stations (id),
    location           TEXT NOT NULL,
    event_time         TEXT,
    event_latitude     REAL CHECK (event_latitude BETWEEN -90 AND 90),
    event_longitude    REAL CHECK (event_longitude BETWEEN -180 AND 180),
    event_depth_km     REAL CHECK (event_depth_km BETWEEN -10 AND 800),
    magnitude          REAL,
    phase              TEXT NOT NULL CHECK (phase IN ('P', 'S')),
    component          TEXT NOT NULL CHECK (component IN ('R', 'Q', 'T', 'Z', 'L', 'P')),
    method             TEXT NOT NULL,
    distance_deg       REAL CHECK (distance_deg BETWEEN 0 AND 180),
    back_azimuth_deg   REAL CHECK (back_azimuth_deg BETWEEN 0 AND 360),
    ray_parameter_s_km REAL NOT NULL CHECK (ray_parameter_s_km BETWEEN 0 AND 0.3),
    gauss              REAL CHECK (gauss > 0),
    fit_percent        REAL CHECK (fit_percent <= 100),
    snr                REAL CHECK (snr >= 0),
    reason             TEXT,
    array_id           TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX receiver_functions_by_run ON receiver_functions (run_id);
CREATE INDEX receiver_functions_by_station ON receiver_functions (station_id);

CREATE TABLE selections (
    id         INTEGER PRIMARY KEY,
    run_id     INTEGER NOT NULL REFERENCES runs (id),
    station_id TEXT NOT NULL REFERENCES known_stations (id),
    trace_id   INTEGER NOT NULL REFERENCES receiver_functions (id),
    sector     TEXT,
    coherence  REAL,
    selected   INTEGER NOT NULL CHECK (selected IN (0, 1)),
    by_user    INTEGER NOT NULL CHECK (by_user IN (0, 1)),
    reason     TEXT CHECK (selected OR reason IS NOT NULL),
    UNIQUE (trace_id, run_id)
) STRICT;
CREATE INDEX selections_by_run ON selections (run_id);
CREATE INDEX selections_by_station ON selections (station_id);

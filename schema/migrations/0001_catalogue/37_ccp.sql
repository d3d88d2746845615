CREATE TABLE sections (
    id              INTEGER PRIMARY KEY,
    run_id          INTEGER NOT NULL REFERENCES runs (id),
    start_longitude REAL NOT NULL CHECK (start_longitude BETWEEN -180 AND 180),
    start_latitude  REAL NOT NULL CHECK (start_latitude BETWEEN -90 AND 90),
    end_longitude   REAL NOT NULL CHECK (end_longitude BETWEEN -180 AND 180),
    end_latitude    REAL NOT NULL CHECK (end_latitude BETWEEN -90 AND 90),
    length_km       REAL NOT NULL CHECK (length_km > 0),
    strip_width_km  REAL NOT NULL CHECK (strip_width_km > 0),
    bin_size_km     REAL CHECK (bin_size_km > 0),
    phase           TEXT NOT NULL CHECK (phase IN ('P', 'S')),
    component       TEXT NOT NULL CHECK (component IN ('R', 'Q', 'Z', 'L', 'P')),
    gauss           REAL CHECK (gauss > 0),
    model           TEXT NOT NULL,
    datum           TEXT NOT NULL CHECK (datum = 'sea level'),
    n_traces        INTEGER NOT NULL CHECK (n_traces > 0),
    note            TEXT,
    array_id        TEXT NOT NULL REFERENCES arrays (id),
    error_array_id  TEXT NOT NULL REFERENCES arrays (id),
    count_array_id  TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX sections_by_run ON sections (run_id);

CREATE TABLE section_stations (
    id             INTEGER PRIMARY KEY,
    run_id         INTEGER NOT NULL REFERENCES runs (id),
    section_id     INTEGER NOT NULL REFERENCES sections (id),
    station_id     TEXT NOT NULL REFERENCES known_stations (id),
    along_km       REAL NOT NULL,
    across_km      REAL NOT NULL,
    elevation_m    REAL NOT NULL,
    elevation_from TEXT NOT NULL CHECK (elevation_from IN ('station', 'relief')),
    n_traces       INTEGER NOT NULL CHECK (n_traces > 0),
    note           TEXT
) STRICT;
CREATE INDEX section_stations_by_run ON section_stations (run_id);
CREATE INDEX section_stations_by_station ON section_stations (station_id);

CREATE TABLE section_picks (
    id                 INTEGER PRIMARY KEY,
    run_id             INTEGER NOT NULL REFERENCES runs (id),
    section_id         INTEGER NOT NULL REFERENCES sections (id),
    along_km           REAL NOT NULL CHECK (along_km >= 0),
    latitude           REAL NOT NULL CHECK (latitude BETWEEN -90 AND 90),
    longitude          REAL NOT NULL CHECK (longitude BETWEEN -180 AND 180),
    moho_km            REAL NOT NULL,
    moho_below_sea_km  REAL NOT NULL,
    pick_amplitude     REAL NOT NULL,
    pick_amplitude_err REAL NOT NULL CHECK (pick_amplitude_err >= 0),
    n_traces           INTEGER NOT NULL CHECK (n_traces > 0)
) STRICT;
CREATE INDEX section_picks_by_run ON section_picks (run_id);

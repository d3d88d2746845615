CREATE TABLE stacks (
    id                 INTEGER PRIMARY KEY,
    run_id             INTEGER NOT NULL REFERENCES runs (id),
    station_id         TEXT NOT NULL REFERENCES known_stations (id),
    phase              TEXT NOT NULL CHECK (phase IN ('P', 'S')),
    component          TEXT NOT NULL CHECK (component IN ('R', 'Q', 'T', 'Z', 'L', 'P')),
    gauss              REAL CHECK (gauss > 0),
    moveout            TEXT NOT NULL CHECK (moveout IN ('plain', 'ps', 'four-pin', 'depth')),
    ray_parameter_s_km REAL NOT NULL CHECK (ray_parameter_s_km BETWEEN 0 AND 0.3),
    sector             TEXT,
    sector_from_deg    REAL CHECK (sector_from_deg BETWEEN 0 AND 360),
    sector_to_deg      REAL CHECK (sector_to_deg BETWEEN 0 AND 360),
    distance_from_deg  REAL CHECK (distance_from_deg >= 0),
    distance_to_deg    REAL CHECK (distance_to_deg > distance_from_deg),
    n_traces           INTEGER NOT NULL CHECK (n_traces > 0),
    model              TEXT,
    assumed_moho_km    REAL CHECK (assumed_moho_km > 0),
    assumed_vp_vs      REAL CHECK (assumed_vp_vs > 1),
    assumed_vp_km_s    REAL CHECK (assumed_vp_km_s > 0),
    note               TEXT,
    array_id           TEXT NOT NULL REFERENCES arrays (id),
    deviation_array_id TEXT NOT NULL REFERENCES arrays (id),
    count_array_id     TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX stacks_by_run ON stacks (run_id);
CREATE INDEX stacks_by_station ON stacks (station_id);

CREATE TABLE conversion_points (
    id         INTEGER PRIMARY KEY,
    run_id     INTEGER NOT NULL REFERENCES runs (id),
    station_id TEXT NOT NULL REFERENCES known_stations (id),
    trace_id   INTEGER NOT NULL REFERENCES receiver_functions (id),
    depth_km   REAL NOT NULL CHECK (depth_km >= 0),
    latitude   REAL NOT NULL CHECK (latitude BETWEEN -90 AND 90),
    longitude  REAL NOT NULL CHECK (longitude BETWEEN -180 AND 180),
    offset_km  REAL NOT NULL CHECK (offset_km >= 0),
    model      TEXT NOT NULL
) STRICT;
CREATE INDEX conversion_points_by_run ON conversion_points (run_id);
CREATE INDEX conversion_points_by_station ON conversion_points (station_id);

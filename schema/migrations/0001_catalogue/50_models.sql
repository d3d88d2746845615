CREATE TABLE grids (
    id             INTEGER PRIMARY KEY,
    run_id         INTEGER NOT NULL REFERENCES runs (id),
    model          TEXT NOT NULL CHECK (model <> ''),
    quantity       TEXT NOT NULL,
    datum          TEXT NOT NULL CHECK (datum IN ('surface', 'sea level')),
    west           REAL NOT NULL,
    east           REAL NOT NULL CHECK (east >= west),
    south          REAL NOT NULL,
    north          REAL NOT NULL CHECK (north >= south),
    top_km         REAL,
    bottom_km      REAL CHECK (bottom_km >= top_km),
    note           TEXT,
    array_id       TEXT NOT NULL REFERENCES arrays (id),
    nodes_array_id TEXT REFERENCES arrays (id)
) STRICT;
CREATE INDEX grids_by_run ON grids (run_id);

CREATE TABLE model_samples (
    id                 INTEGER PRIMARY KEY,
    run_id             INTEGER NOT NULL REFERENCES runs (id),
    station_id         TEXT REFERENCES known_stations (id),
    latitude           REAL NOT NULL,
    longitude          REAL NOT NULL,
    elevation_m        REAL,
    model              TEXT NOT NULL,
    model_moho_km      REAL NOT NULL,
    correction_km      REAL NOT NULL,
    correction_from    TEXT NOT NULL CHECK (correction_from IN ('station', 'relief', 'none')),
    note               TEXT
) STRICT;
CREATE INDEX model_samples_by_run ON model_samples (run_id);
CREATE INDEX model_samples_by_site ON model_samples (latitude, longitude);

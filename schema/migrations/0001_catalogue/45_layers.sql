CREATE TABLE layered_models (
    id         INTEGER PRIMARY KEY,
    run_id     INTEGER NOT NULL REFERENCES runs (id),
    name       TEXT NOT NULL CHECK (name <> ''),
    method     TEXT NOT NULL,
    station_id TEXT REFERENCES known_stations (id),
    latitude   REAL CHECK (latitude BETWEEN -90 AND 90),
    longitude  REAL CHECK (longitude BETWEEN -180 AND 180),
    note       TEXT
) STRICT;
CREATE INDEX layered_models_by_run ON layered_models (run_id);
CREATE INDEX layered_models_by_station ON layered_models (station_id);

CREATE TABLE layers (
    id               INTEGER PRIMARY KEY,
    run_id           INTEGER NOT NULL REFERENCES runs (id),
    layered_model_id INTEGER NOT NULL REFERENCES layered_models (id),
    top_km           REAL NOT NULL CHECK (top_km >= 0),
    thickness_km     REAL CHECK (thickness_km > 0),
    vp_km_s          REAL NOT NULL CHECK (vp_km_s > vs_km_s),
    vs_km_s          REAL NOT NULL CHECK (vs_km_s > 0),
    vs_err_km_s      REAL CHECK (vs_err_km_s >= 0),
    density_g_cm3    REAL NOT NULL CHECK (density_g_cm3 > 0)
) STRICT;
CREATE INDEX layers_by_run ON layers (run_id);
CREATE INDEX layers_by_model ON layers (layered_model_id, top_km);

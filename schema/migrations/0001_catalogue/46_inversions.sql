CREATE TABLE inversions (
    id                         INTEGER PRIMARY KEY,
    run_id                     INTEGER NOT NULL REFERENCES runs (id),
    station_id                 TEXT NOT NULL REFERENCES known_stations (id),
    method                     TEXT NOT NULL,
    preset                     TEXT,
    estimate_id                INTEGER NOT NULL REFERENCES estimates (id),
    best_model_id              INTEGER NOT NULL REFERENCES layered_models (id),
    mean_model_id              INTEGER REFERENCES layered_models (id),
    n_models                   INTEGER NOT NULL CHECK (n_models >= 1),
    n_kept                     INTEGER NOT NULL CHECK (n_kept >= 1),
    correlation                REAL NOT NULL,
    coda_correlation           REAL NOT NULL,
    rms                        REAL NOT NULL CHECK (rms >= 0),
    chi_squared                REAL NOT NULL CHECK (chi_squared >= 0),
    variance_reduction_percent REAL NOT NULL,
    fits                       INTEGER NOT NULL CHECK (fits = (mean_model_id IS NOT NULL)),
    on_bound                   TEXT,
    array_id                   TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX inversions_by_run ON inversions (run_id);
CREATE INDEX inversions_by_station ON inversions (station_id);

CREATE TABLE predictions (
    id                         INTEGER PRIMARY KEY,
    run_id                     INTEGER NOT NULL REFERENCES runs (id),
    station_id                 TEXT NOT NULL REFERENCES known_stations (id),
    inversion_id               INTEGER NOT NULL REFERENCES inversions (id),
    model                      TEXT NOT NULL,
    bin                        TEXT,
    gauss                      REAL NOT NULL CHECK (gauss > 0),
    ray_parameter_s_km         REAL NOT NULL CHECK (ray_parameter_s_km BETWEEN 0 AND 0.3),
    n_traces                   INTEGER NOT NULL CHECK (n_traces >= 1),
    correlation                REAL NOT NULL,
    coda_correlation           REAL NOT NULL,
    rms                        REAL NOT NULL CHECK (rms >= 0),
    chi_squared                REAL NOT NULL CHECK (chi_squared >= 0),
    variance_reduction_percent REAL NOT NULL,
    observed_array_id          TEXT NOT NULL REFERENCES arrays (id),
    deviation_array_id         TEXT NOT NULL REFERENCES arrays (id),
    array_id                   TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX predictions_by_run ON predictions (run_id);
CREATE INDEX predictions_by_inversion ON predictions (inversion_id);

CREATE TABLE inversion_arrays (
    id           INTEGER PRIMARY KEY,
    run_id       INTEGER NOT NULL REFERENCES runs (id),
    station_id   TEXT NOT NULL REFERENCES known_stations (id),
    inversion_id INTEGER NOT NULL REFERENCES inversions (id),
    name         TEXT NOT NULL,
    array_id     TEXT NOT NULL REFERENCES arrays (id),
    UNIQUE (inversion_id, name)
) STRICT;
CREATE INDEX inversion_arrays_by_run ON inversion_arrays (run_id);

CREATE TABLE correlation_stacks (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station1_id TEXT NOT NULL REFERENCES known_stations (id),
    station2_id TEXT NOT NULL REFERENCES known_stations (id) CHECK (station2_id > station1_id),
    distance_km REAL NOT NULL CHECK (distance_km > 0),
    form        TEXT NOT NULL CHECK (form IN ('correlation', 'green')),
    n_days      REAL CHECK (n_days > 0),
    start_time  TEXT,
    end_time    TEXT,
    array_id    TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX correlation_stacks_by_run ON correlation_stacks (run_id);
CREATE INDEX correlation_stacks_by_pair ON correlation_stacks (station1_id, station2_id);

CREATE TABLE dispersion_measurements (
    id                INTEGER PRIMARY KEY,
    run_id            INTEGER NOT NULL REFERENCES runs (id),
    station1_id       TEXT NOT NULL REFERENCES known_stations (id),
    station2_id       TEXT REFERENCES known_stations (id) CHECK (station2_id > station1_id),
    distance_km       REAL CHECK (distance_km > 0),
    period_s          REAL NOT NULL CHECK (period_s > 0),
    kind              TEXT NOT NULL CHECK (kind IN ('phase', 'group')),
    velocity_km_s     REAL CHECK (velocity_km_s > 0),
    velocity_err_km_s REAL CHECK (velocity_err_km_s >= 0),
    snr               REAL CHECK (snr >= 0),
    accepted          INTEGER NOT NULL CHECK (accepted IN (0, 1)),
    reason            TEXT,
    CHECK (CASE WHEN accepted THEN velocity_km_s IS NOT NULL ELSE reason IS NOT NULL END),
    CHECK ((station2_id IS NULL) = (distance_km IS NULL))
) STRICT;
CREATE INDEX dispersion_measurements_by_run ON dispersion_measurements (run_id);
CREATE INDEX dispersion_measurements_by_pair ON dispersion_measurements (station1_id, station2_id);
CREATE INDEX dispersion_measurements_by_period ON dispersion_measurements (kind, period_s);

CREATE TABLE lag_shifts (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station1_id TEXT NOT NULL REFERENCES known_stations (id),
    station2_id TEXT NOT NULL REFERENCES known_stations (id) CHECK (station2_id > station1_id),
    shift_s     REAL NOT NULL,
    coherence   REAL NOT NULL CHECK (coherence BETWEEN -1 AND 1)
) STRICT;
CREATE INDEX lag_shifts_by_run ON lag_shifts (run_id);

CREATE TABLE dropped_measurements (
    id             INTEGER PRIMARY KEY,
    run_id         INTEGER NOT NULL REFERENCES runs (id),
    measurement_id INTEGER NOT NULL REFERENCES dispersion_measurements (id),
    reason         TEXT NOT NULL,
    UNIQUE (measurement_id, run_id)
) STRICT;
CREATE INDEX dropped_measurements_by_run ON dropped_measurements (run_id);

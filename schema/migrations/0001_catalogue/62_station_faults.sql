CREATE TABLE station_checks (
    id                   INTEGER PRIMARY KEY,
    run_id               INTEGER NOT NULL REFERENCES runs (id),
    station_id           TEXT NOT NULL REFERENCES known_stations (id),
    n_times              INTEGER NOT NULL CHECK (n_times >= 0),
    tests                TEXT,
    median_residual_s    REAL,
    scatter_s            REAL CHECK (scatter_s >= 0),
    rms_s                REAL CHECK (rms_s >= 0),
    position_km          REAL CHECK (position_km >= 0),
    position_err_km      REAL CHECK (position_err_km >= 0),
    position_azimuth_deg REAL CHECK (position_azimuth_deg BETWEEN 0 AND 360),
    offset_s             REAL,
    offset_err_s         REAL CHECK (offset_err_s >= 0),
    agreement            REAL CHECK (agreement BETWEEN -1 AND 1),
    clock_s              REAL,
    clock_err_s          REAL CHECK (clock_err_s >= 0),
    UNIQUE (run_id, station_id)
) STRICT;

CREATE TABLE station_findings (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station_id  TEXT NOT NULL REFERENCES known_stations (id),
    fault       TEXT NOT NULL CHECK (fault IN ('position', 'response', 'polarity', 'clock', 'named')),
    size        REAL CHECK ((size IS NULL) = (fault = 'named')),
    size_err    REAL CHECK (size_err >= 0),
    unit        TEXT CHECK (unit IN ('km', 's', 'periods')),
    azimuth_deg REAL CHECK (azimuth_deg BETWEEN 0 AND 360),
    evidence    TEXT NOT NULL,
    dropped     INTEGER NOT NULL CHECK (dropped IN (0, 1)),
    array_id    TEXT REFERENCES arrays (id),
    UNIQUE (run_id, station_id)
) STRICT;

CREATE TABLE residual_histograms (
    id           INTEGER PRIMARY KEY,
    run_id       INTEGER NOT NULL REFERENCES runs (id),
    period_s     REAL NOT NULL CHECK (period_s > 0),
    n_before     INTEGER NOT NULL CHECK (n_before > 0),
    n_after      INTEGER NOT NULL CHECK (n_after >= 0),
    n_too_large  INTEGER NOT NULL CHECK (n_too_large >= 0),
    rms_before_s REAL NOT NULL CHECK (rms_before_s >= 0),
    rms_after_s  REAL NOT NULL CHECK (rms_after_s >= 0),
    scatter_s    REAL NOT NULL CHECK (scatter_s >= 0),
    array_id     TEXT NOT NULL REFERENCES arrays (id),
    UNIQUE (run_id, period_s)
) STRICT;

CREATE TABLE eikonal_fits (
    id                      INTEGER PRIMARY KEY,
    run_id                  INTEGER NOT NULL REFERENCES runs (id),
    method                  TEXT NOT NULL,
    period_s                REAL NOT NULL CHECK (period_s > 0),
    n_sources               INTEGER NOT NULL CHECK (n_sources > 0),
    n_outlying_times        INTEGER NOT NULL CHECK (n_outlying_times >= 0),
    outlying_slowness_share REAL NOT NULL CHECK (outlying_slowness_share BETWEEN 0 AND 1),
    station_spacing_km      REAL NOT NULL CHECK (station_spacing_km > 0),
    reach_km                REAL NOT NULL CHECK (reach_km > 0),
    smoothing               REAL NOT NULL CHECK (smoothing > 0)
) STRICT;
CREATE INDEX eikonal_fits_by_run ON eikonal_fits (run_id);

CREATE TABLE wavefronts (
    id              INTEGER PRIMARY KEY,
    run_id          INTEGER NOT NULL REFERENCES runs (id),
    event_time      TEXT NOT NULL,
    event_latitude  REAL NOT NULL CHECK (event_latitude BETWEEN -90 AND 90),
    event_longitude REAL NOT NULL CHECK (event_longitude BETWEEN -180 AND 180),
    magnitude       REAL,
    period_s        REAL NOT NULL CHECK (period_s > 0),
    n_recorded      INTEGER NOT NULL CHECK (n_recorded > 0),
    array_id        TEXT NOT NULL REFERENCES arrays (id),
    station_ids     TEXT NOT NULL CHECK (json_valid(station_ids))
) STRICT;
CREATE INDEX wavefronts_by_run ON wavefronts (run_id);
CREATE INDEX wavefronts_by_period ON wavefronts (period_s);

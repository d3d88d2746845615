CREATE TABLE map_nodes (
    id                INTEGER PRIMARY KEY,
    run_id            INTEGER NOT NULL REFERENCES runs (id),
    method            TEXT NOT NULL,
    kind              TEXT NOT NULL CHECK (kind IN ('phase', 'group')),
    period_s          REAL NOT NULL CHECK (period_s > 0),
    latitude          REAL NOT NULL CHECK (latitude BETWEEN -90 AND 90),
    longitude         REAL NOT NULL CHECK (longitude BETWEEN -180 AND 180),
    velocity_km_s     REAL NOT NULL CHECK (velocity_km_s > 0),
    velocity_err_km_s REAL CHECK (velocity_err_km_s >= 0),
    resolution_km     REAL CHECK (resolution_km > 0),
    n_paths           INTEGER CHECK (n_paths >= 0),
    spacing_deg       REAL CHECK (spacing_deg > 0)
) STRICT;
CREATE INDEX map_nodes_by_run ON map_nodes (run_id);

CREATE TABLE tomography_fits (
    id                       INTEGER PRIMARY KEY,
    run_id                   INTEGER NOT NULL REFERENCES runs (id),
    kind                     TEXT NOT NULL CHECK (kind IN ('phase', 'group')),
    period_s                 REAL NOT NULL CHECK (period_s > 0),
    n_paths                  INTEGER NOT NULL CHECK (n_paths > 0),
    n_outliers               INTEGER NOT NULL CHECK (n_outliers >= 0),
    spacing_deg              REAL NOT NULL CHECK (spacing_deg > 0),
    smoothing                REAL NOT NULL CHECK (smoothing > 0),
    smoothing_km             REAL NOT NULL CHECK (smoothing_km > 0),
    reference_km_s           REAL NOT NULL CHECK (reference_km_s > 0),
    rms_before_s             REAL NOT NULL CHECK (rms_before_s >= 0),
    rms_after_s              REAL NOT NULL CHECK (rms_after_s >= 0),
    checkerboard_deg         REAL NOT NULL CHECK (checkerboard_deg > 0),
    checkerboard_correlation REAL CHECK (checkerboard_correlation BETWEEN -1 AND 1),
    checkerboard_array_id    TEXT NOT NULL REFERENCES arrays (id),
    residuals_array_id       TEXT NOT NULL REFERENCES arrays (id),
    paths_array_id           TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX tomography_fits_by_run ON tomography_fits (run_id);

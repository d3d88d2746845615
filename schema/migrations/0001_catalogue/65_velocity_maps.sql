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
    resolution_km     REAL CHECK (resolution_km > 0)
) STRICT;
CREATE INDEX map_nodes_by_run ON map_nodes (run_id);

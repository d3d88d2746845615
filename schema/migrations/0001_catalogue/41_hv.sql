CREATE TABLE hv_stacks (
    id               INTEGER PRIMARY KEY,
    run_id           INTEGER NOT NULL REFERENCES runs (id),
    station_id       TEXT NOT NULL REFERENCES known_stations (id),
    estimate_id      INTEGER NOT NULL REFERENCES estimates (id),
    n_p_traces       INTEGER NOT NULL CHECK (n_p_traces > 0),
    n_s_traces       INTEGER NOT NULL CHECK (n_s_traces > 0),
    s_gauss          REAL CHECK (s_gauss > 0),
    searched_to_km   REAL NOT NULL CHECK (searched_to_km > 0),
    widened          INTEGER NOT NULL CHECK (widened IN (0, 1)),
    prior_moho_km    REAL,
    prior_from       TEXT,
    vp_moho_array_id TEXT NOT NULL REFERENCES arrays (id),
    vs_moho_array_id TEXT NOT NULL REFERENCES arrays (id),
    vp_vs_array_id   TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX hv_stacks_by_run ON hv_stacks (run_id);
CREATE INDEX hv_stacks_by_station ON hv_stacks (station_id);

CREATE TABLE hv_regions (
    id                  INTEGER PRIMARY KEY,
    run_id              INTEGER NOT NULL REFERENCES runs (id),
    station_id          TEXT NOT NULL REFERENCES known_stations (id),
    hv_stack_id         INTEGER NOT NULL REFERENCES hv_stacks (id),
    rank                INTEGER NOT NULL CHECK (rank >= 1),
    preferred           INTEGER NOT NULL CHECK (preferred IN (0, 1)),
    moho_km             REAL NOT NULL,
    moho_err_km         REAL NOT NULL CHECK (moho_err_km >= 0),
    vp_km_s             REAL NOT NULL,
    vp_err_km_s         REAL NOT NULL CHECK (vp_err_km_s >= 0),
    vs_km_s             REAL NOT NULL,
    vs_err_km_s         REAL NOT NULL CHECK (vs_err_km_s >= 0),
    bulk_sound_km_s     REAL NOT NULL,
    bulk_sound_err_km_s REAL NOT NULL CHECK (bulk_sound_err_km_s >= 0),
    peak_moho_km        REAL NOT NULL,
    peak_vp_km_s        REAL NOT NULL,
    peak_vs_km_s        REAL NOT NULL,
    peak_amplitude      REAL NOT NULL CHECK (peak_amplitude > 0),
    on_edge             INTEGER NOT NULL CHECK (on_edge IN (0, 1)),
    closed              INTEGER NOT NULL CHECK (closed IN (0, 1))
) STRICT;
CREATE INDEX hv_regions_by_run ON hv_regions (run_id);
CREATE INDEX hv_regions_by_stack ON hv_regions (hv_stack_id);

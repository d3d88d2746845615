CREATE TABLE hk_sediments (
    id               INTEGER PRIMARY KEY,
    run_id           INTEGER NOT NULL REFERENCES runs (id),
    station_id       TEXT NOT NULL REFERENCES known_stations (id),
    estimate_id      INTEGER NOT NULL REFERENCES estimates (id),
    sediment_vp_km_s REAL NOT NULL CHECK (sediment_vp_km_s > sediment_vs_km_s),
    sediment_vs_km_s REAL NOT NULL CHECK (sediment_vs_km_s > 0),
    ps_delay_s       REAL NOT NULL CHECK (ps_delay_s > 0),
    two_way_s        REAL NOT NULL CHECK (two_way_s > 0),
    resonance        REAL NOT NULL CHECK (resonance BETWEEN -1 AND 1),
    fit_percent      REAL NOT NULL CHECK (fit_percent <= 100)
) STRICT;
CREATE INDEX hk_sediments_by_run ON hk_sediments (run_id);
CREATE INDEX hk_sediments_by_station ON hk_sediments (station_id);

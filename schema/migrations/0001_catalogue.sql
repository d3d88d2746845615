-- Tables and columns are described in schema/descriptions.toml.

------------------------------------------------------------------------------------- provenance

CREATE TABLE sources (
    name     TEXT PRIMARY KEY CHECK (name <> ''),
    citation TEXT,
    doi      TEXT,
    licence  TEXT,
    note     TEXT
) STRICT;

CREATE TABLE runs (
    id           INTEGER PRIMARY KEY,
    step         TEXT NOT NULL,
    label        TEXT NOT NULL,
    scope        TEXT NOT NULL,
    source       TEXT NOT NULL REFERENCES sources (name),
    origin       TEXT NOT NULL CHECK (origin IN ('published', 'computed', 'synthetic')),
    parameters   TEXT NOT NULL CHECK (json_valid(parameters)),
    seed         INTEGER,
    step_version INTEGER NOT NULL,
    libraries    TEXT NOT NULL CHECK (json_valid(libraries)),
    digest       TEXT NOT NULL UNIQUE,
    sha256       TEXT,
    note         TEXT,
    created_at   TEXT NOT NULL
) STRICT;
CREATE INDEX runs_by_file ON runs (sha256) WHERE sha256 IS NOT NULL;

CREATE TRIGGER runs_never_change BEFORE UPDATE ON runs
BEGIN
    SELECT raise(ABORT, 'a run never changes');
END;

CREATE TABLE run_inputs (
    run_id       INTEGER NOT NULL REFERENCES runs (id),
    input_run_id INTEGER NOT NULL REFERENCES runs (id),
    PRIMARY KEY (run_id, input_run_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX run_inputs_by_input ON run_inputs (input_run_id);

CREATE TABLE current_runs (
    run_id INTEGER PRIMARY KEY REFERENCES runs (id),
    step   TEXT NOT NULL,
    label  TEXT NOT NULL,
    scope  TEXT NOT NULL,
    recipe TEXT,
    UNIQUE (step, label, scope)
) STRICT;

CREATE TABLE plans (
    step     TEXT NOT NULL,
    label    TEXT NOT NULL,
    scope    TEXT NOT NULL,
    settings TEXT NOT NULL CHECK (json_valid(settings)),
    recipe   TEXT,
    PRIMARY KEY (step, label, scope)
) STRICT;

CREATE TABLE releases (
    name       TEXT PRIMARY KEY CHECK (name <> ''),
    note       TEXT,
    created_at TEXT NOT NULL
) STRICT;

CREATE TABLE release_runs (
    release TEXT NOT NULL REFERENCES releases (name),
    run_id  INTEGER NOT NULL REFERENCES runs (id),
    PRIMARY KEY (release, run_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE properties (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL CHECK (json_valid(value))
) STRICT;

CREATE TABLE arrays (
    id   TEXT PRIMARY KEY,
    axes TEXT NOT NULL CHECK (json_valid(axes)),
    data BLOB NOT NULL CHECK (length(data) % 4 = 0)
) STRICT;

CREATE TABLE rejected_items (
    id         INTEGER PRIMARY KEY,
    run_id     INTEGER NOT NULL REFERENCES runs (id),
    station_id TEXT REFERENCES known_stations (id),
    item       TEXT NOT NULL,
    cause      TEXT NOT NULL,
    detail     TEXT,
    setting    TEXT
) STRICT;
CREATE INDEX rejected_items_by_run ON rejected_items (run_id);
CREATE INDEX rejected_items_by_station ON rejected_items (station_id);

---------------------------------------------------------------------------- stations and events

CREATE TABLE known_stations (
    id      TEXT PRIMARY KEY CHECK (id = network || '.' || station),
    network TEXT NOT NULL,
    station TEXT NOT NULL CHECK (station <> '')
) STRICT;
CREATE INDEX known_stations_by_code ON known_stations (station);

CREATE TABLE station_positions (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station_id  TEXT NOT NULL REFERENCES known_stations (id),
    precedence  INTEGER NOT NULL CHECK (precedence BETWEEN 1 AND 3),
    latitude    REAL NOT NULL CHECK (latitude BETWEEN -90 AND 90),
    longitude   REAL NOT NULL CHECK (longitude BETWEEN -180 AND 180),
    elevation_m REAL CHECK (elevation_m BETWEEN -12000 AND 9000),
    start_time  TEXT,
    end_time    TEXT,
    note        TEXT
) STRICT;
CREATE INDEX station_positions_by_run ON station_positions (run_id);
CREATE INDEX station_positions_by_station
    ON station_positions (station_id, precedence, start_time DESC);

CREATE TABLE channels (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station_id  TEXT NOT NULL REFERENCES known_stations (id),
    location    TEXT NOT NULL,
    channel     TEXT NOT NULL,
    azimuth_deg REAL CHECK (azimuth_deg BETWEEN 0 AND 360),
    dip_deg     REAL CHECK (dip_deg BETWEEN -90 AND 90),
    sensitivity REAL CHECK (sensitivity <> 0),
    start_time  TEXT,
    end_time    TEXT
) STRICT;
CREATE INDEX channels_by_run ON channels (run_id);
CREATE INDEX channels_by_station ON channels (station_id);

CREATE TABLE known_events (
    id         INTEGER PRIMARY KEY,
    event_time TEXT NOT NULL,
    latitude   REAL NOT NULL,
    longitude  REAL NOT NULL
) STRICT;
CREATE INDEX known_events_by_time ON known_events (event_time);

CREATE TABLE origins (
    id         INTEGER PRIMARY KEY,
    run_id     INTEGER NOT NULL REFERENCES runs (id),
    event_id   INTEGER NOT NULL REFERENCES known_events (id),
    precedence INTEGER NOT NULL CHECK (precedence BETWEEN 1 AND 3),
    event_time TEXT NOT NULL,
    latitude   REAL NOT NULL CHECK (latitude BETWEEN -90 AND 90),
    longitude  REAL NOT NULL CHECK (longitude BETWEEN -180 AND 180),
    depth_km   REAL CHECK (depth_km BETWEEN -10 AND 800),
    magnitude  REAL CHECK (magnitude BETWEEN -5 AND 10)
) STRICT;
CREATE INDEX origins_by_run ON origins (run_id);
CREATE INDEX origins_by_event ON origins (event_id, precedence);

----------------------------------------------------------------------------------------- traces

CREATE TABLE waveforms (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station_id  TEXT NOT NULL REFERENCES known_stations (id),
    location    TEXT NOT NULL,
    channel     TEXT NOT NULL,
    start_time  TEXT NOT NULL,
    end_time    TEXT NOT NULL CHECK (end_time >= start_time),
    delta_s     REAL NOT NULL CHECK (delta_s > 0),
    azimuth_deg REAL CHECK (azimuth_deg BETWEEN 0 AND 360),
    dip_deg     REAL CHECK (dip_deg BETWEEN -90 AND 90),
    array_id    TEXT REFERENCES arrays (id)
) STRICT;
CREATE INDEX waveforms_by_run ON waveforms (run_id);
CREATE INDEX waveforms_by_station ON waveforms (station_id, start_time);

CREATE TABLE receiver_functions (
    id                 INTEGER PRIMARY KEY,
    run_id             INTEGER NOT NULL REFERENCES runs (id),
    station_id         TEXT NOT NULL REFERENCES known_stations (id),
    location           TEXT NOT NULL,
    event_time         TEXT,
    event_latitude     REAL CHECK (event_latitude BETWEEN -90 AND 90),
    event_longitude    REAL CHECK (event_longitude BETWEEN -180 AND 180),
    event_depth_km     REAL CHECK (event_depth_km BETWEEN -10 AND 800),
    magnitude          REAL,
    phase              TEXT NOT NULL CHECK (phase IN ('P', 'S')),
    component          TEXT NOT NULL CHECK (component IN ('R', 'Q', 'T', 'Z', 'L', 'P')),
    method             TEXT NOT NULL,
    distance_deg       REAL CHECK (distance_deg BETWEEN 0 AND 180),
    back_azimuth_deg   REAL CHECK (back_azimuth_deg BETWEEN 0 AND 360),
    ray_parameter_s_km REAL NOT NULL CHECK (ray_parameter_s_km BETWEEN 0 AND 0.3),
    gauss              REAL CHECK (gauss > 0),
    fit_percent        REAL CHECK (fit_percent <= 100),
    snr                REAL CHECK (snr >= 0),
    reason             TEXT,
    array_id           TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX receiver_functions_by_run ON receiver_functions (run_id);
CREATE INDEX receiver_functions_by_station ON receiver_functions (station_id);

CREATE TABLE selections (
    id         INTEGER PRIMARY KEY,
    run_id     INTEGER NOT NULL REFERENCES runs (id),
    station_id TEXT NOT NULL REFERENCES known_stations (id),
    trace_id   INTEGER NOT NULL REFERENCES receiver_functions (id),
    sector     TEXT,
    coherence  REAL,
    selected   INTEGER NOT NULL CHECK (selected IN (0, 1)),
    by_user    INTEGER NOT NULL CHECK (by_user IN (0, 1)),
    reason     TEXT CHECK (selected OR reason IS NOT NULL),
    UNIQUE (trace_id, run_id)
) STRICT;
CREATE INDEX selections_by_run ON selections (run_id);
CREATE INDEX selections_by_station ON selections (station_id);

-------------------------------------------------------------------------------------- the crust

CREATE TABLE estimates (
    id                        INTEGER PRIMARY KEY,
    run_id                    INTEGER NOT NULL REFERENCES runs (id),
    station_id                TEXT REFERENCES known_stations (id),
    study                     TEXT,
    method                    TEXT NOT NULL,
    technique                 TEXT NOT NULL CHECK (technique IN (
        'receiver function', 'refraction', 'reflection', 'gravity', 'tomography', 'other')),
    sector                    TEXT,
    sector_from_deg           REAL CHECK (sector_from_deg BETWEEN 0 AND 360),
    sector_to_deg             REAL CHECK (sector_to_deg BETWEEN 0 AND 360),
    gauss                     REAL CHECK (gauss > 0),
    latitude                  REAL CHECK (latitude BETWEEN -90 AND 90),
    longitude                 REAL CHECK (longitude BETWEEN -180 AND 180),
    elevation_m               REAL CHECK (elevation_m BETWEEN -12000 AND 9000),
    zone                      TEXT,
    moho_km                   REAL CHECK (moho_km > 0 AND moho_km <= 150),
    moho_err_km               REAL CHECK (moho_err_km >= 0),
    vp_vs                     REAL CHECK (vp_vs > 1),
    vp_vs_err                 REAL CHECK (vp_vs_err >= 0),
    vp_km_s                   REAL CHECK (vp_km_s > 0 AND vp_km_s < 10),
    vp_err_km_s               REAL CHECK (vp_err_km_s >= 0),
    vs_km_s                   REAL CHECK (vs_km_s > 0 AND vs_km_s < 6),
    vs_err_km_s               REAL CHECK (vs_err_km_s >= 0),
    poisson                   REAL CHECK (poisson <= 0.5),
    poisson_err               REAL CHECK (poisson_err >= 0),
    bulk_sound_km_s           REAL CHECK (bulk_sound_km_s > 0),
    sediment_km               REAL CHECK (sediment_km >= 0),
    positive_discontinuity_km REAL CHECK (positive_discontinuity_km >= 0),
    negative_discontinuity_km REAL CHECK (negative_discontinuity_km >= 0),
    category                  INTEGER CHECK (category IN (1, 2, 3)),
    n_traces                  INTEGER CHECK (n_traces >= 0),
    note                      TEXT,
    extra                     TEXT CHECK (extra IS NULL OR json_valid(extra))
) STRICT;
CREATE INDEX estimates_by_run ON estimates (run_id);
CREATE INDEX estimates_by_station ON estimates (station_id);

CREATE TABLE hk_stacks (
    id              INTEGER PRIMARY KEY,
    run_id          INTEGER NOT NULL REFERENCES runs (id),
    station_id      TEXT NOT NULL REFERENCES known_stations (id),
    estimate_id     INTEGER NOT NULL REFERENCES estimates (id),
    assumed_vp_km_s REAL NOT NULL CHECK (assumed_vp_km_s > 0),
    prior_moho_km   REAL,
    prior_from      TEXT,
    array_id        TEXT NOT NULL REFERENCES arrays (id)
) STRICT;
CREATE INDEX hk_stacks_by_run ON hk_stacks (run_id);
CREATE INDEX hk_stacks_by_station ON hk_stacks (station_id);

CREATE TABLE hk_maxima (
    id                 INTEGER PRIMARY KEY,
    run_id             INTEGER NOT NULL REFERENCES runs (id),
    station_id         TEXT NOT NULL REFERENCES known_stations (id),
    hk_stack_id        INTEGER NOT NULL REFERENCES hk_stacks (id),
    rank               INTEGER NOT NULL CHECK (rank >= 1),
    preferred          INTEGER NOT NULL CHECK (preferred IN (0, 1)),
    moho_km            REAL NOT NULL,
    vp_vs              REAL NOT NULL,
    relative_amplitude REAL NOT NULL,
    bootstrap_share    REAL CHECK (bootstrap_share BETWEEN 0 AND 1),
    moho_min_km        REAL NOT NULL,
    moho_max_km        REAL NOT NULL,
    vp_vs_min          REAL NOT NULL,
    vp_vs_max          REAL NOT NULL,
    on_edge            INTEGER NOT NULL CHECK (on_edge IN (0, 1))
) STRICT;
CREATE INDEX hk_maxima_by_run ON hk_maxima (run_id);
CREATE INDEX hk_maxima_by_stack ON hk_maxima (hk_stack_id);

CREATE TABLE lvz_findings (
    id                INTEGER PRIMARY KEY,
    run_id            INTEGER NOT NULL REFERENCES runs (id),
    station_id        TEXT REFERENCES known_stations (id),
    study             TEXT,
    latitude          REAL CHECK (latitude BETWEEN -90 AND 90),
    longitude         REAL CHECK (longitude BETWEEN -180 AND 180),
    has_lvz           INTEGER CHECK (has_lvz IN (0, 1)),
    level             TEXT CHECK (level IN ('upper', 'middle', 'lower')),
    top_km            REAL CHECK (top_km >= 0),
    bottom_km         REAL CHECK (bottom_km > coalesce(top_km, 0)),
    vs_km_s           REAL CHECK (vs_km_s > 0 AND vs_km_s < 6),
    reduction_percent REAL CHECK (reduction_percent BETWEEN 0 AND 100),
    note              TEXT
) STRICT;
CREATE INDEX lvz_findings_by_run ON lvz_findings (run_id);
CREATE INDEX lvz_findings_by_station ON lvz_findings (station_id);

CREATE TABLE profile_points (
    id          INTEGER PRIMARY KEY,
    run_id      INTEGER NOT NULL REFERENCES runs (id),
    station_id  TEXT REFERENCES known_stations (id),
    method      TEXT NOT NULL,
    latitude    REAL CHECK (latitude BETWEEN -90 AND 90),
    longitude   REAL CHECK (longitude BETWEEN -180 AND 180),
    depth_km    REAL NOT NULL CHECK (depth_km >= 0),
    vs_km_s     REAL NOT NULL CHECK (vs_km_s >= 0),
    vs_err_km_s REAL CHECK (vs_err_km_s >= 0)
) STRICT;
CREATE INDEX profile_points_by_run ON profile_points (run_id);
CREATE INDEX profile_points_by_station ON profile_points (station_id);

------------------------------------------------------------------------------- reference models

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

---------------------------------------------------------------------------------- surface waves

CREATE TABLE dispersion_measurements (
    id            INTEGER PRIMARY KEY,
    run_id        INTEGER NOT NULL REFERENCES runs (id),
    station1_id   TEXT NOT NULL REFERENCES known_stations (id),
    station2_id   TEXT REFERENCES known_stations (id),
    distance_km   REAL CHECK (distance_km > 0),
    period_s      REAL NOT NULL CHECK (period_s > 0),
    kind          TEXT NOT NULL CHECK (kind IN ('phase', 'group')),
    velocity_km_s REAL CHECK (velocity_km_s > 0),
    snr           REAL CHECK (snr >= 0),
    accepted      INTEGER NOT NULL CHECK (accepted IN (0, 1)),
    reason        TEXT CHECK (accepted OR reason IS NOT NULL)
) STRICT;
CREATE INDEX dispersion_measurements_by_run ON dispersion_measurements (run_id);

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

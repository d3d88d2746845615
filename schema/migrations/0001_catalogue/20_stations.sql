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
    ON station_positions (station_id, precedence, (precedence = 1) * run_id DESC, start_time DESC);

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
CREATE INDEX origins_by_event ON origins (event_id, precedence, (precedence = 1) * run_id DESC);

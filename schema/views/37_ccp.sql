CREATE VIEW ccp_sections AS
SELECT r.label, s.start_longitude, s.start_latitude, s.end_longitude, s.end_latitude, s.length_km,
       s.strip_width_km, s.bin_size_km, s.phase, s.component, s.gauss, s.model, s.datum,
       s.n_traces, s.note, r.source, r.origin, s.id AS section_id, s.array_id, s.error_array_id,
       s.count_array_id, s.run_id
FROM sections AS s
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = s.run_id;

CREATE VIEW ccp_stations AS
SELECT c.label, k.network, k.station, s.along_km, s.across_km, s.elevation_m, s.elevation_from,
       s.n_traces, s.note, s.station_id, s.section_id, s.run_id
FROM section_stations AS s
JOIN current_runs AS c USING (run_id)
JOIN known_stations AS k ON k.id = s.station_id;

CREATE VIEW ccp_moho AS
SELECT r.label, p.along_km, p.latitude, p.longitude, p.moho_km, p.moho_below_sea_km,
       p.pick_amplitude, p.pick_amplitude_err, p.n_traces, r.source, r.origin, p.section_id,
       p.run_id
FROM section_picks AS p
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = p.run_id;

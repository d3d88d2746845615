CREATE VIEW rf_stacks AS
SELECT r.source, k.network, k.station, s.phase, s.component, s.gauss, s.moveout,
       s.ray_parameter_s_km, s.sector, s.distance_from_deg, s.distance_to_deg, s.n_traces, s.model,
       s.assumed_moho_km, s.assumed_vp_vs, s.assumed_vp_km_s, s.note, s.sector_from_deg,
       s.sector_to_deg, r.origin, r.label, s.station_id, s.id, s.array_id, s.deviation_array_id,
       s.count_array_id, s.run_id
FROM stacks AS s
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = s.run_id
JOIN known_stations AS k ON k.id = s.station_id;

CREATE VIEW piercing_points AS
SELECT r.source, t.network, t.station, t.event_time, t.phase, t.gauss, p.depth_km, p.latitude,
       p.longitude, p.offset_km, t.back_azimuth_deg, t.ray_parameter_s_km, t.selected, p.model,
       r.origin, r.label, p.station_id, p.trace_id, p.run_id
FROM conversion_points AS p
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = p.run_id
JOIN rf_traces AS t ON t.id = p.trace_id;

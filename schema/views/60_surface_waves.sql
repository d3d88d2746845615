CREATE VIEW dispersion AS
SELECT r.source, one.station AS station1, two.station AS station2, d.distance_km, d.period_s,
       d.kind, d.velocity_km_s, d.snr, d.accepted, d.reason, r.origin, r.label,
       d.station1_id, d.station2_id, d.run_id
FROM dispersion_measurements AS d
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = d.run_id
JOIN known_stations AS one ON one.id = d.station1_id
LEFT JOIN known_stations AS two ON two.id = d.station2_id;

CREATE VIEW velocity_maps AS
SELECT n.method, n.kind, n.period_s, n.latitude, n.longitude, n.velocity_km_s,
       n.velocity_err_km_s, n.resolution_km, r.source, r.origin, r.label, n.run_id
FROM map_nodes AS n
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = n.run_id;

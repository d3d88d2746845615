CREATE VIEW velocity_maps AS
SELECT n.method, n.kind, n.period_s, n.latitude, n.longitude, n.velocity_km_s,
       n.velocity_err_km_s, n.resolution_km, r.source, r.origin, r.label, n.run_id
FROM map_nodes AS n
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = n.run_id;

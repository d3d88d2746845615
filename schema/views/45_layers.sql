CREATE VIEW model_layers AS
SELECT r.source, m.name AS model, m.method, k.network, k.station, m.latitude, m.longitude,
       l.top_km, l.thickness_km, l.vp_km_s, l.vs_km_s, l.vs_err_km_s, l.density_g_cm3,
       r.origin, r.label, m.station_id, l.layered_model_id, m.run_id
FROM layered_models AS m
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = m.run_id
JOIN layers AS l ON l.layered_model_id = m.id
LEFT JOIN known_stations AS k ON k.id = m.station_id;

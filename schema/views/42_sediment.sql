CREATE VIEW sediments AS
SELECT r.source, k.network, k.station, e.sector, e.gauss, e.latitude, e.longitude, e.sediment_km,
       s.sediment_vp_km_s, s.sediment_vs_km_s, s.ps_delay_s, s.two_way_s, s.resonance,
       s.fit_percent, e.moho_km, e.category, r.origin, r.label, s.station_id, s.estimate_id,
       s.run_id
FROM hk_sediments AS s
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = s.run_id
JOIN estimates AS e ON e.id = s.estimate_id
JOIN known_stations AS k ON k.id = s.station_id;

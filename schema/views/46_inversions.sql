CREATE VIEW inversion_results AS
SELECT r.source, i.method, i.preset, k.network, k.station, e.latitude, e.longitude, e.moho_km,
       e.moho_err_km, e.category, i.fits, i.correlation, i.coda_correlation, i.rms, i.chi_squared,
       i.variance_reduction_percent, i.on_bound, i.n_models, i.n_kept, r.seed, e.note, r.origin,
       r.label, i.station_id, i.best_model_id, i.mean_model_id, i.array_id, i.id AS inversion_id,
       i.run_id
FROM inversions AS i
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = i.run_id
JOIN estimates AS e ON e.id = i.estimate_id
JOIN known_stations AS k ON k.id = i.station_id;

CREATE VIEW predicted_traces AS
SELECT r.source, i.method, i.preset, k.network, k.station, p.model, p.bin, p.gauss,
       p.ray_parameter_s_km, p.n_traces, p.correlation, p.coda_correlation, p.rms, p.chi_squared,
       p.variance_reduction_percent, r.label, p.station_id, p.observed_array_id,
       p.deviation_array_id, p.array_id, p.inversion_id, p.run_id
FROM predictions AS p
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = p.run_id
JOIN inversions AS i ON i.id = p.inversion_id
JOIN known_stations AS k ON k.id = p.station_id;

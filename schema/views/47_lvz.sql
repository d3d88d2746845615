CREATE VIEW lvz_evidence AS
SELECT r.source, k.network, k.station, z.has_lvz, t.gauss, t.ray_parameter_s_km, t.n_traces,
       t.moho_km, t.p_value, t.probe_p_value, t.independent_samples, t.with_zone_chi_squared,
       t.without_zone_chi_squared, t.with_zone_rms, t.without_zone_rms,
       t.with_zone_coda_correlation, t.without_zone_coda_correlation, t.n_starts_passed,
       t.many_layer_top_km, t.many_layer_bottom_km, t.many_layer_vs_km_s,
       t.many_layer_reduction_percent, t.surface_bottom_km, t.surface_vs_km_s,
       t.surface_reduction_percent, t.with_zone_model_id, t.without_zone_model_id,
       t.many_layer_model_id, t.observed_array_id, t.with_zone_array_id, t.without_zone_array_id,
       z.note, r.origin, r.label, t.station_id, t.run_id
FROM lvz_tests AS t
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = t.run_id
JOIN lvz_findings AS z ON z.id = t.finding_id
JOIN known_stations AS k ON k.id = t.station_id;

CREATE VIEW hv_solutions AS
SELECT r.source, k.network, k.station, e.sector, e.gauss, s.s_gauss, g.rank, g.preferred,
       g.moho_km, g.moho_err_km, g.vp_km_s, g.vp_err_km_s, g.vs_km_s, g.vs_err_km_s,
       g.bulk_sound_km_s, g.bulk_sound_err_km_s, g.peak_moho_km, g.peak_vp_km_s, g.peak_vs_km_s,
       g.peak_amplitude, g.on_edge, g.closed, e.category, s.n_p_traces, s.n_s_traces,
       s.searched_to_km, s.widened, s.prior_moho_km, s.prior_from, r.origin, r.label, g.station_id,
       s.estimate_id, s.vp_moho_array_id, s.vs_moho_array_id, s.vp_vs_array_id, g.run_id
FROM hv_regions AS g
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = g.run_id
JOIN hv_stacks AS s ON s.id = g.hv_stack_id
JOIN estimates AS e ON e.id = s.estimate_id
JOIN known_stations AS k ON k.id = g.station_id;

-- Views over current results. They hold no data, so they are not migrations: a catalogue takes
-- the newest on opening. They use no extension, custom function or optional SQLite feature.
-- A computed number is CAST, or it would not compare with the text that Datasette's filters send.

CREATE VIEW stations AS
SELECT k.id AS station_id, k.network, k.station, p.latitude, p.longitude, p.elevation_m, p.note,
       r.source, p.run_id
FROM known_stations AS k
JOIN station_positions AS p ON p.id = (
    SELECT id FROM station_positions
    WHERE station_id = k.id AND EXISTS (
        SELECT 1 FROM current_runs WHERE run_id = station_positions.run_id)
    ORDER BY precedence, start_time DESC LIMIT 1)
JOIN runs AS r ON r.id = p.run_id;

CREATE VIEW station_epochs AS
SELECT p.station_id, k.network, k.station, p.latitude, p.longitude, p.elevation_m,
       CASE WHEN count(p.start_time) = count(*) THEN min(p.start_time) END AS start_time,
       CASE WHEN count(p.end_time) = count(*) THEN max(p.end_time) END AS end_time,
       min(p.precedence) AS precedence
FROM station_positions AS p
JOIN current_runs USING (run_id)
JOIN known_stations AS k ON k.id = p.station_id
GROUP BY p.station_id, p.latitude, p.longitude, p.elevation_m;

CREATE VIEW events AS
SELECT k.id AS event_id, o.event_time, o.latitude, o.longitude, o.depth_km, o.magnitude,
       r.source, o.run_id
FROM known_events AS k
JOIN origins AS o ON o.id = (
    SELECT id FROM origins
    WHERE event_id = k.id AND EXISTS (SELECT 1 FROM current_runs WHERE run_id = origins.run_id)
    ORDER BY precedence, id LIMIT 1)
JOIN runs AS r ON r.id = o.run_id;

CREATE VIEW crust AS
SELECT r.source, r.origin, e.method, k.network, k.station, e.sector, e.gauss,
       e.latitude, e.longitude, e.elevation_m, e.moho_km, e.moho_err_km, e.vp_vs, e.vp_vs_err,
       e.vp_km_s, e.vp_err_km_s, e.vs_km_s, e.vs_err_km_s, e.poisson, e.poisson_err,
       e.bulk_sound_km_s, e.category, e.n_traces,
       e.sediment_km, e.positive_discontinuity_km, e.negative_discontinuity_km,
       e.technique, coalesce(e.study, r.source) AS study, e.zone,
       e.sector_from_deg, e.sector_to_deg, e.note, r.label, e.station_id, e.id AS estimate_id,
       e.run_id
FROM estimates AS e
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = e.run_id
LEFT JOIN known_stations AS k ON k.id = e.station_id;

CREATE VIEW moho_comparison AS
SELECT c.source, c.method, c.network, c.station, c.sector, c.latitude, c.longitude, c.moho_km,
       m.model, m.model_moho_km, CAST(c.moho_km - m.model_moho_km AS REAL) AS difference_km,
       m.correction_km, m.correction_from, m.note AS model_note,
       c.moho_err_km, c.gauss, c.category, c.study, c.origin, c.label,
       compared.label AS compare_label, c.station_id, c.estimate_id, c.run_id,
       m.run_id AS compare_run_id
FROM crust AS c
JOIN model_samples AS m
    ON m.latitude = c.latitude AND m.longitude = c.longitude
    AND m.elevation_m IS c.elevation_m AND m.station_id IS c.station_id
JOIN current_runs AS compared ON compared.run_id = m.run_id
WHERE c.technique = 'receiver function' AND c.moho_km IS NOT NULL AND c.category IS NOT 3;

-- A trace shows the selection made under its own label, else the default one, else the newest.
-- Before any selection, `selected` is NULL.
CREATE VIEW rf_traces AS
SELECT t.id, k.network, k.station, t.event_time, t.phase, t.component, t.distance_deg,
       t.back_azimuth_deg, t.ray_parameter_s_km, t.gauss, t.fit_percent,
       CAST(CASE WHEN t.reason IS NULL OR s.id IS NOT NULL THEN s.selected ELSE 0 END AS INTEGER)
           AS selected,
       CASE WHEN s.id IS NULL THEN t.reason ELSE s.reason END AS reason,
       s.coherence, t.snr, t.method, t.location, t.event_latitude, t.event_longitude,
       t.event_depth_km, t.magnitude, r.source, r.origin, r.label, t.station_id, t.array_id,
       t.run_id
FROM receiver_functions AS t
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = t.run_id
JOIN known_stations AS k ON k.id = t.station_id
LEFT JOIN selections AS s ON s.id = coalesce(
    (SELECT id FROM selections JOIN current_runs AS c USING (run_id)
     WHERE trace_id = t.id AND c.label = r.label),
    (SELECT id FROM selections JOIN current_runs AS c USING (run_id)
     WHERE trace_id = t.id ORDER BY c.label <> 'default', id DESC LIMIT 1));

CREATE VIEW hk_solutions AS
SELECT r.source, k.network, k.station, e.sector, e.gauss, m.rank, m.preferred, m.moho_km, m.vp_vs,
       m.relative_amplitude, m.bootstrap_share, m.moho_min_km, m.moho_max_km, m.vp_vs_min,
       m.vp_vs_max, m.on_edge, e.category, s.assumed_vp_km_s, s.prior_moho_km, s.prior_from,
       r.label, m.station_id, s.estimate_id, s.array_id, m.run_id
FROM hk_maxima AS m
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = m.run_id
JOIN hk_stacks AS s ON s.id = m.hk_stack_id
JOIN estimates AS e ON e.id = s.estimate_id
JOIN known_stations AS k ON k.id = m.station_id;

CREATE VIEW lvz AS
SELECT r.source, k.network, k.station, z.latitude, z.longitude, z.has_lvz, z.level, z.top_km,
       z.bottom_km, z.vs_km_s, z.reduction_percent, z.note, coalesce(z.study, r.source) AS study,
       r.origin, r.label, z.station_id, z.run_id
FROM lvz_findings AS z
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = z.run_id
LEFT JOIN known_stations AS k ON k.id = z.station_id;

CREATE VIEW profiles AS
SELECT r.source, p.method, k.network, k.station, p.latitude, p.longitude, p.depth_km, p.vs_km_s,
       p.vs_err_km_s, r.origin, r.label, p.station_id, p.run_id
FROM profile_points AS p
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = p.run_id
LEFT JOIN known_stations AS k ON k.id = p.station_id;

CREATE VIEW reference_models AS
SELECT g.model, g.quantity, g.datum, g.west, g.east, g.south, g.north, g.top_km, g.bottom_km,
       g.note, r.source, r.origin, g.array_id, g.nodes_array_id, g.id AS grid_id, g.run_id
FROM grids AS g
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = g.run_id;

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

CREATE VIEW rejections AS
SELECT r.step, x.item, x.cause || coalesce(': ' || x.detail, '') AS reason, x.cause, x.setting,
       r.source, r.label, x.station_id, x.run_id
FROM rejected_items AS x
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = x.run_id;

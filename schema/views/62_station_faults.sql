CREATE VIEW station_faults AS
SELECT s.network, s.station, f.fault, f.size, f.size_err, f.unit, f.azimuth_deg, f.evidence,
       f.dropped, s.latitude, s.longitude, r.source, r.origin, r.label, f.station_id, f.array_id,
       f.run_id
FROM station_findings AS f
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = f.run_id
JOIN stations AS s USING (station_id);

CREATE VIEW station_residuals AS
SELECT s.network, s.station, f.fault, c.tests, c.n_times, c.median_residual_s, c.scatter_s, c.rms_s,
       c.position_km, c.position_err_km, c.position_azimuth_deg, c.offset_s, c.offset_err_s,
       c.agreement, c.clock_s, c.clock_err_s, s.latitude, s.longitude, r.source, r.origin, r.label,
       c.station_id, c.run_id
FROM station_checks AS c
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = c.run_id
JOIN stations AS s USING (station_id)
LEFT JOIN station_findings AS f ON f.run_id = c.run_id AND f.station_id = c.station_id;

CREATE VIEW period_residuals AS
SELECT h.period_s, h.n_before, h.n_after, h.n_too_large, h.rms_before_s, h.rms_after_s, h.scatter_s,
       r.source, r.origin, r.label, h.array_id, h.run_id
FROM residual_histograms AS h
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = h.run_id;

CREATE VIEW rejections AS
SELECT r.step, x.item, x.cause || coalesce(': ' || x.detail, '') AS reason, x.cause, x.setting,
       r.source, r.label, x.station_id, x.run_id
FROM rejected_items AS x
JOIN current_runs USING (run_id)
JOIN runs AS r ON r.id = x.run_id;

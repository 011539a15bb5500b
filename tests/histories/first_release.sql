-- An invented firm as release 0.1.0 stores it: observed, calibrated, then restated. Like a migration, never edit it.
INSERT INTO firms (firm_id, name, search_text, created_at, observed_at)
VALUES ('007', 'Invented', '007 invented', '2026-01-05 12:00:00.000000', '2026-01-08 12:00:00.000000');

INSERT INTO observations (firm_key, date, recorded_at, equity, equity_vol, debt, rate)
VALUES (1, '2026-01-02', '2026-01-05 12:00:00.000000', 3, 0.8, 10, 0.05),
       (1, '2026-01-02', '2026-01-08 12:00:00.000000', 4, 0.8, 10, 0.05);

INSERT INTO calibrations (firm_key, model, settings, code_version, observed_at, calibrated_at, last_date, statuses, warnings)
VALUES (1, 'merton',
        '{"window": null, "min_returns": null, "periods_per_year": null, "interpolate_debt": false, "rate": null,
          "method": "two_equation", "maturity": 1.0, "payout_rate": 0.0, "asset_risk_premium": null, "recovery": null}',
        '0.1.0', '2026-01-05 12:00:00.000000', '2026-01-05 13:00:00.000000', '2026-01-02', '{"ok": 1}', '[]');

INSERT INTO results (firm_key, model, date, calibration_id, equity, equity_vol, debt, rate, asset_value, asset_vol, status)
VALUES (1, 'merton', '2026-01-02', 1, 3, 0.8, 10, 0.05, 12.395, 0.2123, 'ok');

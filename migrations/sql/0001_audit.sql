CREATE SCHEMA IF NOT EXISTS audit;
COMMENT ON SCHEMA audit IS 'The books, for reading. Later releases only add views and columns.';

CREATE VIEW audit.portfolios AS
SELECT p.name AS portfolio, m.terms ->> 'currency' AS currency, m.terms ->> 'execution' AS execution,
    (m.terms ->> 'start')::date AS start, (m.terms ->> 'capital')::numeric AS capital,
    m.terms #>> '{strategy,objective}' AS objective, p.mandate_version AS settings_version,
    v.date, trim_scale(v.cash) AS cash, trim_scale(v.wealth) AS wealth,
    trim_scale(v.drawdown) AS drawdown, v.cagr, v.esg, p.next_date, p.waiting AS waiting_for, p.failed,
    CASE WHEN p.controls -> 'breaks' <> '{}' OR (p.controls ->> 'cash_break')::numeric <> 0
        THEN 'the books differ from the broker''s statement' ELSE p.controls ->> 'paused' END AS paused,
    p.seq AS ledger_entries, p.head AS ledger_hash
FROM books.portfolios p
JOIN books.mandates m ON (m.portfolio, m.version) = (p.name, p.mandate_version)
LEFT JOIN LATERAL (
    SELECT * FROM books.valuations WHERE portfolio = p.name ORDER BY date DESC LIMIT 1
) v ON true;
COMMENT ON VIEW audit.portfolios IS 'Each portfolio now: its latest valuation, and what it waits for.';
COMMENT ON COLUMN audit.portfolios.paused IS 'Why trading is paused; null while it is not.';
COMMENT ON COLUMN audit.portfolios.ledger_hash IS 'The head of the hash chain. Keep copies elsewhere.';

CREATE VIEW audit.settings AS
SELECT portfolio, version, effective_after, terms AS settings, recorded_at FROM books.mandates;
COMMENT ON VIEW audit.settings IS 'Each version of a portfolio''s settings, without secrets.';

CREATE VIEW audit.rebalances AS
SELECT portfolio, date, status, solver, seed::bigint, objective, bound,
    abs(bound - objective) / greatest(abs(objective), 1e-12) AS gap, turnover, turnover_limit, note,
    seconds, timed_out, mandate_version AS settings_version, data_version, code_version, details,
    recorded_at
FROM books.rebalances;
COMMENT ON VIEW audit.rebalances IS 'One row for each portfolio and month-end, traded or not.';
COMMENT ON COLUMN audit.rebalances.status IS 'optimal, feasible, relaxed, held, infeasible or skipped.';
COMMENT ON COLUMN audit.rebalances.bound IS 'No feasible portfolio is better; null where not proven.';
COMMENT ON COLUMN audit.rebalances.turnover IS 'Buys plus sells as rounded, over wealth before fees.';
COMMENT ON COLUMN audit.rebalances.turnover_limit IS 'As applied: 1 from cash; wider if relaxed or after a deposit.';

CREATE VIEW audit.targets AS
SELECT portfolio, date, key AS symbol, value::float8 AS weight
FROM books.rebalances, jsonb_each_text(targets);
COMMENT ON VIEW audit.targets IS 'The solver''s weights, before rounding to lots.';

CREATE VIEW audit.exclusions AS
SELECT portfolio, date, key AS symbol, value AS reason
FROM books.rebalances, jsonb_each_text(left_out);
COMMENT ON VIEW audit.exclusions IS 'Each asset that was not eligible at a rebalance, and why.';

CREATE VIEW audit.frontiers AS
SELECT portfolio, date, number AS point, (item ->> 'chosen')::boolean AS chosen,
    (item ->> 'exact')::boolean AS exact, item -> 'criteria' AS criteria
FROM books.rebalances, jsonb_array_elements(frontier) WITH ORDINALITY AS points (item, number);
COMMENT ON VIEW audit.frontiers IS 'The alternatives among which a multi-objective strategy chose.';

CREATE VIEW audit.orders AS
SELECT portfolio, date, order_id, symbol, side, trim_scale(quantity) AS quantity,
    trim_scale(price) AS price, status, trim_scale(filled) AS filled, line
FROM books.orders;
COMMENT ON VIEW audit.orders IS 'One row a ticket. Ordered by line, sells come first.';
COMMENT ON COLUMN audit.orders.price IS 'The close on which the order was sized.';
COMMENT ON COLUMN audit.orders.status IS 'proposed, open, partial, filled, cancelled, rejected or expired.';

CREATE VIEW audit.trades AS
SELECT e.portfolio, e.date, e.order_id, e.symbol,
    CASE WHEN e.quantity > 0 THEN 'buy' ELSE 'sell' END AS side,
    trim_scale(abs(e.quantity)) AS quantity, trim_scale(e.price) AS price, e.fee,
    substr(e.key, 6) AS execution_id, trim_scale(o.price) AS reference_price,
    trim_scale(round(sign(e.quantity) * (e.price / o.price - 1), 12)) AS slippage,
    trim_scale(e.quantity * (e.price - o.price)) AS slippage_cost, e.seq, e.recorded_at
FROM books.entries e LEFT JOIN books.orders o USING (order_id)
WHERE e.kind = 'trade';
COMMENT ON VIEW audit.trades IS 'One row a fill, on paper or from the broker.';
COMMENT ON COLUMN audit.trades.slippage IS 'As a share of the order''s price; positive is a cost.';

CREATE VIEW audit.positions AS
SELECT portfolio, date, symbol, trim_scale(quantity) AS quantity, trim_scale(price) AS price,
    trim_scale(round(quantity * price, 8)) AS value,
    trim_scale(round(quantity * price / nullif(wealth, 0), 14)) AS weight, price_date, flag
FROM books.positions JOIN books.valuations USING (portfolio, date)
WHERE quantity <> 0;
COMMENT ON VIEW audit.positions IS 'Holdings on each valuation date, after its trades and fees.';
COMMENT ON COLUMN audit.positions.flag IS 'Why the price is an old one, and the holding untradable.';

CREATE VIEW audit.wealth AS
SELECT portfolio, date, trim_scale(cash) AS cash, trim_scale(wealth) AS wealth,
    trim_scale(drawdown) AS drawdown, cagr, trim_scale(growth) AS growth, costs,
    trim_scale(flow) AS flow, esg, esg_coverage, data_version
FROM books.valuations;
COMMENT ON VIEW audit.wealth IS 'One row for each valuation date, after its trades and fees.';
COMMENT ON COLUMN audit.wealth.growth IS 'What 1 invested at the start is worth; flows do not move it.';
COMMENT ON COLUMN audit.wealth.drawdown IS 'Growth over its peak, less 1: zero or negative.';
COMMENT ON COLUMN audit.wealth.cagr IS 'Month-end to month-end is a twelfth of a year; null at first.';
COMMENT ON COLUMN audit.wealth.costs IS 'Fees since the valuation before.';
COMMENT ON COLUMN audit.wealth.flow IS 'Deposits less withdrawals since the valuation before.';
COMMENT ON COLUMN audit.wealth.esg IS 'The mean score of the rated holdings, by value.';
COMMENT ON COLUMN audit.wealth.esg_coverage IS 'The rated holdings'' share of all holdings, by value.';

CREATE VIEW audit.ledger AS
SELECT portfolio, seq, date, kind, key, line, account, p.symbol, trim_scale(amount) AS amount, memo,
    actor, hash, recorded_at
FROM books.entries JOIN books.postings p USING (portfolio, seq);
COMMENT ON VIEW audit.ledger IS 'Every posting. An entry (seq) sums to zero in money and in each symbol.';
COMMENT ON COLUMN audit.ledger.amount IS 'Shares of the symbol, or money where the symbol is null.';

CREATE VIEW audit.alerts AS
SELECT a.portfolio, a.date, a.kind, a.threshold, trim_scale(a.value) AS value, o.delivered_at,
    a.message, a.recorded_at
FROM books.alerts a
LEFT JOIN books.outbox o ON (o.portfolio, o.channel, o.subject) = (a.portfolio, 'alert', a.key);
COMMENT ON VIEW audit.alerts IS 'Every alert raised.';
COMMENT ON COLUMN audit.alerts.delivered_at IS 'When every notifier had it; null until then, or with none.';

CREATE VIEW audit.deliveries AS
SELECT portfolio, channel, subject, outcome, attempts AS failed_attempts, error, retry_at,
    delivered_at, recorded_at
FROM books.outbox;
COMMENT ON VIEW audit.deliveries IS 'The outbox: pending, delivered, unneeded (no receiver) or expired.';

CREATE VIEW audit.events AS
SELECT portfolio, kind, actor, detail, recorded_at FROM books.events;
COMMENT ON VIEW audit.events IS 'Who approved, rejected, cancelled, paused, resumed or reconciled.';

CREATE VIEW audit.batches AS
SELECT id, version, feed, source, digest,
    CASE WHEN refusal IS NULL THEN 'stored' ELSE 'refused' END AS status, refusal AS reason, notes,
    (SELECT count(DISTINCT date) FROM books.cross_sections c WHERE c.version = b.version) AS dates,
    recorded_at
FROM books.batches b;
COMMENT ON VIEW audit.batches IS 'Each delivery of market data: the version it made, or why it was refused.';
COMMENT ON COLUMN audit.batches.dates IS 'How many dates it added or changed.';

CREATE VIEW audit.market_data AS
SELECT series, date, symbol, value, c.version,
    NOT EXISTS (
        SELECT FROM books.cross_sections later
        WHERE (later.series, later.date) = (c.series, c.date) AND later.version > c.version
    ) AS is_latest
FROM books.cross_sections c
CROSS JOIN unnest(numbers) WITH ORDINALITY AS cells (value, position)
JOIN books.symbols s USING (series, position)
WHERE value <> 'NaN';
COMMENT ON VIEW audit.market_data IS 'Every version of the series prices, closes, esg, caps and benchmarks.';

CREATE VIEW audit.prices AS
SELECT date, symbol, value AS price, version FROM audit.market_data
WHERE series = 'prices' AND is_latest;
COMMENT ON VIEW audit.prices IS 'Prices as last delivered.';

CREATE VIEW audit.scores AS
SELECT date, symbol, value AS score, version FROM audit.market_data
WHERE series = 'esg' AND is_latest;
COMMENT ON VIEW audit.scores IS 'ESG scores as last delivered, 0-100, dated before any lag.';

CREATE VIEW audit.actions AS
SELECT date, symbol, kind, value, new_symbol, version FROM books.actions;
COMMENT ON VIEW audit.actions IS 'Corporate actions as delivered. What they paid is in the ledger.';

CREATE VIEW audit.reviews AS
SELECT symbol, date, ruling, value, actor, reason, version FROM books.reviews;
COMMENT ON VIEW audit.reviews IS 'Rulings on price jumps.';

-- The figures of domain/metrics, in SQL. The functions read only audit's views, so that they need
-- no right that a reader lacks.

CREATE VIEW audit.growth AS
SELECT portfolio, date, month_end, years, growth::float8 AS net,
    growth::float8 / exp(sum(ln(1 - cost_share)) OVER (PARTITION BY portfolio ORDER BY date)) AS gross,
    benchmark, costs, cost_share, diversification
FROM books.valuations v, LATERAL (
    SELECT CASE WHEN wealth > 0 THEN costs::float8 / (wealth + costs)::float8 ELSE 0 END AS cost_share,
        EXISTS (
            SELECT FROM books.rebalances r WHERE (r.portfolio, r.date) = (v.portfolio, v.date)
        ) AS month_end
) AS own;
COMMENT ON VIEW audit.growth IS 'What 1 has grown to on each valuation date: net, gross of fees, and in the benchmark.';
COMMENT ON COLUMN audit.growth.years IS 'Since the first valuation; a month is a twelfth.';
COMMENT ON COLUMN audit.growth.benchmark IS 'Null where the benchmark had no data.';
COMMENT ON COLUMN audit.growth.cost_share IS 'Fees since the valuation before, over the wealth before them.';
COMMENT ON COLUMN audit.growth.diversification IS '0 with one holding; 1 with as much in every priced asset.';

CREATE VIEW audit.monthly_returns AS
SELECT portfolio, date, net / base - 1 AS net, gross / gross_base - 1 AS gross,
    benchmark / nullif(benchmark_base, 0) - 1 AS benchmark
FROM (
    SELECT portfolio, date, net, gross, benchmark,
        CASE row_number() OVER months WHEN 2 THEN lag(gross) OVER months ELSE lag(net) OVER months END AS base,
        lag(gross) OVER months AS gross_base, lag(benchmark) OVER months AS benchmark_base
    FROM audit.growth WHERE month_end
    WINDOW months AS (PARTITION BY portfolio ORDER BY date)
) AS ends
WHERE base > 0;
COMMENT ON VIEW audit.monthly_returns IS 'Month-end to month-end. The first month also bears the opening fees.';

-- With whole degrees of freedom, the distribution function is a finite series.
CREATE FUNCTION audit.t_test_p(t float8, freedom bigint) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT greatest(0, 1 - CASE freedom % 2 WHEN 0 THEN sin(angle) * series
        ELSE 2 / pi() * (angle + sin(angle) * cos(angle) * series) END)
    FROM atan(abs(t) / sqrt(freedom)) AS angle, LATERAL (
        SELECT coalesce(sum(exp(greatest(term, -700))), 0) AS series FROM (
            SELECT sum(CASE k WHEN 0 THEN 0
                ELSE ln(1 - 1 / (2 * k + freedom % 2)::float8) + 2 * ln(cos(angle)) END
            ) OVER (ORDER BY k) AS term
            FROM generate_series(0, freedom / 2 - 1) AS k
        ) AS terms
    ) AS total
$$;
COMMENT ON FUNCTION audit.t_test_p IS 'The two-sided p-value of Student''s t.';

CREATE FUNCTION audit.cvar(sample float8[], alpha float8) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT -sum(value * least(1, greatest(0, tail - worse))) / min(tail) FROM (
        SELECT value, row_number() OVER (ORDER BY value) - 1 AS worse, alpha * count(*) OVER () AS tail
        FROM unnest(sample) AS value WHERE value IS NOT NULL
    ) AS ranked
$$;
COMMENT ON FUNCTION audit.cvar IS 'The mean loss in the worst share alpha of a sample of returns.';

CREATE FUNCTION audit.measures_between(portfolio text, since date, until date) RETURNS TABLE (
    basis text, months bigint, total_return float8, cagr float8, annual_mean float8, mean float8,
    sd float8, skewness float8, kurtosis float8, sharpe float8, omega float8, cvar float8,
    max_drawdown float8, mean_drawdown float8, sd_drawdown float8, annual_excess float8,
    excess_t float8, excess_p float8, rachev float8, costs float8, mean_cost float8,
    cost_share float8, turnover float8, diversification float8
) LANGUAGE sql STABLE SET jit = off AS $$
WITH points AS (
    SELECT * FROM audit.growth g WHERE g.portfolio = $1 AND g.date <= coalesce($3, 'infinity')
), all_months AS (
    SELECT * FROM audit.monthly_returns m WHERE m.portfolio = $1
), span AS (
    SELECT coalesce(max(date), '-infinity') AS after, coalesce($3, 'infinity') AS through
    FROM all_months WHERE date <= $2
), returns AS (
    SELECT own.*, own.value - avg(own.value) OVER same AS centred,
        CASE WHEN stddev_samp(own.value) OVER same > 1e-12 THEN stddev_samp(own.value) OVER same END AS spread
    FROM all_months, span, LATERAL (VALUES
        ('net', net, net - benchmark), ('gross', gross, gross - benchmark), ('benchmark', benchmark, NULL)
    ) AS own (basis, value, excess)
    WHERE date > after AND date <= through AND own.value IS NOT NULL
    WINDOW same AS (PARTITION BY own.basis)
), of_returns AS (
    SELECT basis, count(*) AS months, avg(value) AS mean, stddev_samp(value) AS sd,
        sum((centred / spread) ^ 3) / nullif(count(*) - 1, 0) AS skewness,
        sum((centred / spread) ^ 4) / nullif(count(*) - 1, 0) AS kurtosis,
        avg(value) / min(spread) AS sharpe,
        sum(greatest(value, 0)) AS gains, -sum(least(value, 0)) AS losses,
        audit.cvar(array_agg(value), 0.05) AS cvar, avg(excess) AS excess, count(excess) AS pairs,
        CASE WHEN stddev_samp(excess) > 1e-12
            THEN avg(excess) / stddev_samp(excess) * sqrt(count(excess)) END AS excess_t,
        audit.cvar(array_agg(-excess), 0.05) AS best, audit.cvar(array_agg(excess), 0.05) AS worst
    FROM returns GROUP BY basis
), levels AS (
    SELECT own.*, date, years FROM points, LATERAL (VALUES
        ('net', net), ('gross', gross), ('benchmark', benchmark)
    ) AS own (basis, level)
), path AS (
    SELECT l.basis, l.date, l.years - coalesce(base.years, 0) AS years,
        l.level / CASE WHEN base.date IS NULL THEN 1 ELSE nullif(base.level, 0) END AS growth
    FROM levels l JOIN span ON l.date > after
    LEFT JOIN levels base ON (base.basis, base.date) = (l.basis, after)
), of_path AS (
    SELECT basis, (array_agg(growth ORDER BY date DESC))[1] AS growth, max(years) AS years,
        min(drawdown) AS worst, avg(drawdown) AS mean, stddev_samp(drawdown) AS sd
    FROM (
        SELECT *, growth / greatest(1, max(growth) OVER (PARTITION BY basis ORDER BY date)) - 1 AS drawdown
        FROM path
    ) AS falls
    GROUP BY basis HAVING count(growth) = count(*)
), of_fees AS (
    SELECT coalesce(sum(costs), 0)::float8 AS costs, coalesce(sum(cost_share), 0) AS shares,
        avg(diversification) FILTER (WHERE month_end) AS diversification
    FROM points, span WHERE date > after
), of_trading AS (
    SELECT nullif(count(*), 0) AS dates, avg(turnover) FILTER (WHERE number > 1) AS turnover
    FROM (
        SELECT date, turnover, row_number() OVER (ORDER BY date) AS number
        FROM audit.rebalances r WHERE r.portfolio = $1
    ) AS numbered, span
    WHERE date > after AND date <= through
)
SELECT basis, coalesce(r.months, 0), p.growth - 1,
    CASE WHEN p.years <= 0 THEN NULL WHEN p.growth <= 0 THEN -1
        WHEN p.growth > 0 THEN exp(greatest(-700, least(700, ln(p.growth) / p.years))) - 1 END,
    12 * r.mean, r.mean, r.sd, r.skewness, r.kurtosis, r.sharpe,
    CASE WHEN r.losses > 1e-12 THEN r.gains / r.losses END, r.cvar, p.worst, p.mean, p.sd,
    12 * r.excess, r.excess_t, audit.t_test_p(r.excess_t, r.pairs - 1),
    CASE WHEN r.worst > 1e-12 THEN r.best / r.worst END,
    f.costs, f.costs / t.dates, f.shares / t.dates, t.turnover, f.diversification
FROM unnest('{net,gross,benchmark}'::text[]) WITH ORDINALITY AS bases (basis, place)
LEFT JOIN of_returns r USING (basis) LEFT JOIN of_path p USING (basis)
LEFT JOIN of_fees f ON basis <> 'benchmark' LEFT JOIN of_trading t ON basis <> 'benchmark'
ORDER BY place
$$;
COMMENT ON FUNCTION audit.measures_between IS 'A portfolio''s measures from the last month-end on or before since, through until. Either date may be null.';

CREATE VIEW audit.measures AS
SELECT p.name AS portfolio, m.* FROM books.portfolios p, audit.measures_between(p.name, NULL, NULL) m;
COMMENT ON VIEW audit.measures IS 'Ex-post measures since the start, as fractions: three rows a portfolio.';
COMMENT ON COLUMN audit.measures.basis IS 'net of fees, gross of them, or the benchmark''s own figures.';
COMMENT ON COLUMN audit.measures.sharpe IS 'Mean over standard deviation of the monthly returns; not annualised.';
COMMENT ON COLUMN audit.measures.kurtosis IS 'Not the excess: near 3 for normal returns.';
COMMENT ON COLUMN audit.measures.cvar IS 'The mean loss in the worst 5% of months.';
COMMENT ON COLUMN audit.measures.max_drawdown IS 'Over every valuation; zero or negative.';
COMMENT ON COLUMN audit.measures.annual_excess IS 'Twelve times the mean of the monthly return less the benchmark''s.';
COMMENT ON COLUMN audit.measures.excess_p IS 'Two-sided, for a mean excess of zero.';
COMMENT ON COLUMN audit.measures.rachev IS 'The mean of the best 5% of excess returns, over the mean loss in the worst 5%.';
COMMENT ON COLUMN audit.measures.cost_share IS 'Fees over the wealth before them, per month-end.';
COMMENT ON COLUMN audit.measures.turnover IS 'The mean over the month-ends after the first.';

-- Every spell below a peak, the deepest first. One that has not ended has no date of recovery.
WITH numbered AS (
    SELECT portfolio, date, drawdown, lead(date) OVER days AS next_date,
        count(*) FILTER (WHERE drawdown = 0) OVER days AS spell
    FROM audit.wealth
    WINDOW days AS (PARTITION BY portfolio ORDER BY date)
)
SELECT portfolio, min(date) AS began, (array_agg(date ORDER BY drawdown, date))[1] AS trough,
    round(min(drawdown), 6) AS depth, (array_agg(next_date ORDER BY date DESC))[1] AS recovered
FROM numbered
WHERE drawdown < 0
GROUP BY portfolio, spell
ORDER BY depth, portfolio;

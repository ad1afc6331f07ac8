-- Each month's return after fees, which deposits and withdrawals do not move, and its last wealth.
WITH month_ends AS (
    SELECT DISTINCT ON (portfolio, date_trunc('month', date)) portfolio, date, wealth, growth
    FROM audit.wealth
    ORDER BY portfolio, date_trunc('month', date), date DESC
)
SELECT portfolio, date, round(wealth, 2) AS wealth,
    round(growth / nullif(lag(growth, 1, 1::numeric) OVER months, 0) - 1, 6) AS return_rate
FROM month_ends
WINDOW months AS (PARTITION BY portfolio ORDER BY date)
ORDER BY portfolio, date;

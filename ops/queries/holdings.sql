-- What each portfolio held at its latest valuation, the largest first, and any price that is old.
SELECT portfolio, date, symbol, quantity, price, round(value, 2) AS value,
    round(weight, 6) AS weight, flag
FROM audit.positions JOIN audit.portfolios USING (portfolio, date)
ORDER BY portfolio, weight DESC, symbol;

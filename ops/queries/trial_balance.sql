-- The money in each account of the ledger. Each portfolio's total, the row without one, is zero.
SELECT portfolio, account, sum(amount) AS balance
FROM audit.ledger
WHERE symbol IS NULL
GROUP BY portfolio, ROLLUP (account)
ORDER BY portfolio, account NULLS LAST;

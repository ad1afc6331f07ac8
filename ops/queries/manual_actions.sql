-- What people did: approvals, pauses and reconciliations, and the flows and corrections they booked.
SELECT portfolio, recorded_at, actor, kind, detail
FROM audit.events
WHERE actor IS NOT NULL
UNION ALL
SELECT portfolio, recorded_at, actor, kind,
    concat_ws(': ', string_agg(coalesce(symbol, 'cash') || ' ' || amount, ', ' ORDER BY line),
        nullif(memo, ''))
FROM audit.ledger
WHERE actor IS NOT NULL AND account IN ('cash', 'holdings')
GROUP BY portfolio, seq, recorded_at, actor, kind, memo
ORDER BY portfolio, recorded_at, kind;

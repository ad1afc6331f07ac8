-- What is booked stays booked: the database itself refuses to change it, whoever asks.
CREATE FUNCTION books.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% on books.% is refused: the books are append-only', TG_OP, TG_TABLE_NAME
        USING ERRCODE = 'restrict_violation', HINT = 'Book a correcting entry instead.';
END $$;

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY ARRAY[
        'entries', 'postings', 'valuations', 'positions', 'rebalances', 'mandates', 'alerts',
        'events', 'batches', 'symbols', 'cross_sections', 'actions', 'labels', 'reviews'
    ] LOOP
        EXECUTE format(
            'CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON books.%I'
            ' EXECUTE FUNCTION books.refuse_change()', name);
    END LOOP;
END $$;

CREATE TRIGGER append_only
    BEFORE UPDATE OF order_id, portfolio, date, line, symbol, side, quantity, price
        OR DELETE OR TRUNCATE ON books.orders
    EXECUTE FUNCTION books.refuse_change();
CREATE TRIGGER append_only
    BEFORE UPDATE OF portfolio, channel, subject, expires_at OR DELETE OR TRUNCATE ON books.outbox
    EXECUTE FUNCTION books.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OF name OR DELETE OR TRUNCATE ON books.portfolios
    EXECUTE FUNCTION books.refuse_change();

-- An entry's postings arrive in one statement, and sum to zero in money and in each symbol.
CREATE FUNCTION books.require_balance() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    fault record;
BEGIN
    SELECT portfolio, seq INTO fault FROM added
    GROUP BY portfolio, seq, symbol HAVING sum(amount) <> 0 LIMIT 1;
    IF FOUND THEN
        RAISE EXCEPTION 'entry % of portfolio % does not balance', fault.seq, fault.portfolio
            USING ERRCODE = 'check_violation';
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER balanced AFTER INSERT ON books.postings REFERENCING NEW TABLE AS added
    EXECUTE FUNCTION books.require_balance();

-- Prices hardly compress, and trying costs more than storing them.
ALTER TABLE books.cross_sections ALTER COLUMN numbers SET STORAGE EXTERNAL;

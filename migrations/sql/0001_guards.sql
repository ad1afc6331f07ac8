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
-- They start at line 1, so the primary key keeps any from being added to the entry later.
CREATE FUNCTION books.require_balance() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog AS $$
DECLARE
    fault record;
BEGIN
    SELECT portfolio, seq INTO fault FROM added
    GROUP BY portfolio, seq, symbol HAVING sum(amount) <> 0 LIMIT 1;
    IF FOUND THEN
        RAISE EXCEPTION 'entry % of portfolio % does not balance', fault.seq, fault.portfolio
            USING ERRCODE = 'check_violation';
    END IF;
    SELECT portfolio, seq INTO fault FROM added
    GROUP BY portfolio, seq HAVING min(line) <> 1 LIMIT 1;
    IF FOUND THEN
        RAISE EXCEPTION 'entry % of portfolio % takes no more postings', fault.seq, fault.portfolio
            USING ERRCODE = 'restrict_violation', HINT = 'Book a correcting entry instead.';
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER balanced AFTER INSERT ON books.postings REFERENCING NEW TABLE AS added
    EXECUTE FUNCTION books.require_balance();

-- The rights on single tables. ops/roles.sql calls this too, so either can come first.
CREATE PROCEDURE books.grant_rights() LANGUAGE plpgsql AS $$
BEGIN
    IF to_regrole('swarmfolio_daemon') IS NOT NULL THEN
        GRANT UPDATE ON books.portfolios, books.outbox TO swarmfolio_daemon;
        GRANT UPDATE (status, filled) ON books.orders TO swarmfolio_daemon;
        REVOKE INSERT ON books.alembic_version FROM swarmfolio_daemon;
    END IF;
    IF to_regrole('swarmfolio_auditor') IS NOT NULL THEN
        GRANT SELECT ON books.alembic_version TO swarmfolio_auditor;
    END IF;
END $$;
CALL books.grant_rights();

-- Prices hardly compress, and trying costs more than storing them.
ALTER TABLE books.cross_sections ALTER COLUMN numbers SET STORAGE EXTERNAL;

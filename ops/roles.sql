-- Three roles for a PostgreSQL server of your own. Run this as a superuser in Swarmfolio's
-- database, before or after `swarmfolio migrate`, and as often as you like:
--
--     psql -v ON_ERROR_STOP=1 -d swarmfolio -f ops/roles.sql
--
-- swarmfolio_owner     owns the tables; for `migrate` and `restore` only
-- swarmfolio_daemon    every other command; adds rows, and cannot alter or drop what is booked
-- swarmfolio_auditor   reads the views of schema `audit`, also through `swarmfolio sql`
--
-- They have no password yet: give each one with psql's \password.
BEGIN;
SET LOCAL client_min_messages = warning;

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY ARRAY['swarmfolio_owner', 'swarmfolio_daemon', 'swarmfolio_auditor'] LOOP
        IF to_regrole(name) IS NULL THEN
            EXECUTE format('CREATE ROLE %I LOGIN', name);
        END IF;
        EXECUTE format('GRANT CONNECT ON DATABASE %I TO %I', current_database(), name);
    END LOOP;
    EXECUTE format('GRANT CREATE ON DATABASE %I TO swarmfolio_owner', current_database());
    -- A daemon whose machine vanished gives up its locks after about a minute, not two hours.
    FOREACH name IN ARRAY ARRAY[
        'tcp_keepalives_idle = 30', 'tcp_keepalives_interval = 10', 'tcp_keepalives_count = 3'
    ] LOOP
        EXECUTE format('ALTER ROLE swarmfolio_daemon IN DATABASE %I SET ', current_database()) || name;
    END LOOP;
END $$;

CREATE SCHEMA IF NOT EXISTS books;
CREATE SCHEMA IF NOT EXISTS audit;
ALTER SCHEMA books OWNER TO swarmfolio_owner;
ALTER SCHEMA audit OWNER TO swarmfolio_owner;

-- What another user has already made goes to the owner, since only an owner can disable a trigger.
DO $$
DECLARE
    object text;
BEGIN
    FOR object IN
        SELECT 'TABLE ' || oid::regclass FROM pg_class
        WHERE relnamespace IN ('books'::regnamespace, 'audit'::regnamespace)
            AND relkind IN ('r', 'v') AND relowner <> 'swarmfolio_owner'::regrole
        UNION ALL
        SELECT 'ROUTINE ' || oid::regprocedure FROM pg_proc
        WHERE pronamespace IN ('books'::regnamespace, 'audit'::regnamespace)
    LOOP
        EXECUTE format('ALTER %s OWNER TO swarmfolio_owner', object);
    END LOOP;
END $$;

GRANT USAGE ON SCHEMA books, audit TO swarmfolio_daemon, swarmfolio_auditor;

-- For what exists...
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA books TO swarmfolio_daemon;
GRANT SELECT, USAGE ON ALL SEQUENCES IN SCHEMA books TO swarmfolio_daemon;
GRANT SELECT ON ALL TABLES IN SCHEMA audit TO swarmfolio_daemon, swarmfolio_auditor;

-- ...and for what later migrations add.
ALTER DEFAULT PRIVILEGES FOR ROLE swarmfolio_owner IN SCHEMA books
    GRANT SELECT, INSERT ON TABLES TO swarmfolio_daemon;
ALTER DEFAULT PRIVILEGES FOR ROLE swarmfolio_owner IN SCHEMA books
    GRANT SELECT, USAGE ON SEQUENCES TO swarmfolio_daemon;
ALTER DEFAULT PRIVILEGES FOR ROLE swarmfolio_owner IN SCHEMA audit
    GRANT SELECT ON TABLES TO swarmfolio_daemon, swarmfolio_auditor;

-- The daemon updates only a portfolio's state, the outbox, and how far an order is filled.
-- The auditor reads the schema's revision, so that `swarmfolio sql` works.
DO $$
BEGIN
    IF to_regproc('books.grant_rights') IS NOT NULL THEN
        CALL books.grant_rights();
    END IF;
END $$;

COMMIT;

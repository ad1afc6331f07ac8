-- For psql: gives the roles of roles.sql the passwords that make-secrets.sh wrote.
\set owner `cat "${SECRETS:-/run/secrets}/owner_password"`
\set daemon `cat "${SECRETS:-/run/secrets}/daemon_password"`
\set auditor `cat "${SECRETS:-/run/secrets}/auditor_password"`
ALTER ROLE swarmfolio_owner PASSWORD :'owner';
ALTER ROLE swarmfolio_daemon PASSWORD :'daemon';
ALTER ROLE swarmfolio_auditor PASSWORD :'auditor';

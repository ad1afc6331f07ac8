#!/bin/sh
# Writes the secret files that compose.yaml names. Existing passwords are kept.
set -eu
folder=${SECRETS:-$(dirname "$0")/secrets}
server=${SERVER:-postgres:5432}

# The folder keeps other users out. The files must be readable by the containers' users.
mkdir -p "$folder"
chmod 700 "$folder"
umask 022
for name in postgres_password owner_password daemon_password auditor_password web_token; do
    [ -s "$folder/$name" ] || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$folder/$name"
done
for role in owner daemon; do
    password=$(cat "$folder/${role}_password")
    echo "postgresql://swarmfolio_$role:$password@$server/swarmfolio" >"$folder/${role}_url"
done
echo "The secrets are in $folder."

#!/bin/sh
# Make the secrets that docker-compose.yml needs, in ./secrets. Those that exist are kept.
set -eu

random() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }

# The folder keeps other users out. The files must be readable by the containers' own users.
keep() {
    [ -e "secrets/$1" ] || printf '%s\n' "$2" >"secrets/$1"
    chmod 644 "secrets/$1"
}

mkdir -p secrets
chmod 700 secrets
keep .gitignore '*'
keep tokens "operator:operator:$(random)"
keep mqtt_users "gateway:$(random)"
keep mqtt_password "$(random)"
keep redis_password "$(random)"
keep routes.env '# NAME=value for each env:NAME among the routes of the site file.'
echo "Sign in with the token in secrets/tokens. The gauges' accounts are in secrets/mqtt_users."

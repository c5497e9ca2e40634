#!/bin/sh
# Start Redis in the working directory. The password goes by standard input, to stay out of `ps`.
set -eu
password=$(sed 's/[\\"]/\\&/g' "$GAUGEWATCH_REDIS_PASSWORD_FILE")
: "${password:?is empty}"
exec redis-server "$(dirname "$0")/redis.conf" "$@" - <<END
requirepass "$password"
masterauth "$password"
END

#!/bin/sh
# Start Mosquitto in the working directory, with accounts for the monitor and the gauges.
set -eu
here=$(dirname "$0")
umask 077

own_password=$(cat "$GAUGEWATCH_MQTT_PASSWORD_FILE")
printf 'gaugewatch:%s\n' "${own_password:?is empty}" >passwords
awk '{ for (i = 1; i <= NF; i++) print $i }' "$GAUGEWATCH_MQTT_USERS_FILE" >>passwords
mosquitto_passwd -U passwords

# Mosquitto wants to own this file.
cat "$here/mosquitto.acl" >acl
exec mosquitto -c "$here/mosquitto.conf"

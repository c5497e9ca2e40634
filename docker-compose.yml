# gaugewatch with a process for each role, Mosquitto and Redis. See docs/operations.md.
#
#   sh deploy/make-secrets.sh
#   SITE_DIR=/path/to/site docker compose up -d --build
name: gaugewatch

x-service: &service
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}

x-site: &site ${SITE_DIR:-./monitor/data/barcelona}:/site:ro
x-redis-url: &redis-url --redis=${REDIS_URL:-redis://redis:6379}
x-mqtt-url: &mqtt-url --mqtt=mqtt://gaugewatch@broker:1884

x-role: &role
  <<: *service
  build: .
  volumes: [*site]
  secrets: [redis_password]
  environment: &redis-password
    GAUGEWATCH_REDIS_PASSWORD_FILE: /run/secrets/redis_password

x-role-with-broker: &role-with-broker
  <<: *role
  secrets: [redis_password, mqtt_password]
  environment:
    <<: *redis-password
    GAUGEWATCH_MQTT_PASSWORD_FILE: /run/secrets/mqtt_password

x-redis: &redis
  <<: *service
  image: redis:7.4
  user: redis
  working_dir: /data
  secrets: [redis_password]
  environment: *redis-password

x-node: &node
  <<: *redis
  profiles: [cluster]
  command: [sh, /deploy/start-redis.sh, --cluster-enabled, "yes"]

services:
  ingest:
    <<: *role-with-broker
    command: [run, /site/site.toml, --role=ingest, *redis-url, *mqtt-url]
  aggregator:
    <<: *role
    command: [run, /site/site.toml, --role=aggregator, *redis-url]
  kinematics:
    <<: *role
    command: [run, /site/site.toml, --role=kinematics, *redis-url]
  notifier:
    <<: *role-with-broker
    command: [run, /site/site.toml, --role=notifier, *redis-url, *mqtt-url]
    env_file: ./secrets/routes.env
  archiver:
    <<: *role
    command: [run, /site/site.toml, --role=archiver, *redis-url, --data=/data]
    volumes: [*site, "archive:/data"]
  web:
    <<: *role
    command: [run, /site/site.toml, --role=web, *redis-url, --host=0.0.0.0, --port=8000]
    ports: ["${WEB_HOST:-127.0.0.1}:8000:8000"]
    secrets: [redis_password, tokens]
    environment:
      <<: *redis-password
      GAUGEWATCH_TOKENS_FILE: /run/secrets/tokens
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get("http://127.0.0.1:8000/healthz", trust_env=False).raise_for_status()
      interval: 15s
      start_period: 60s

  broker:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: mosquitto
    working_dir: /mosquitto/data
    command: [sh, /deploy/start-mosquitto.sh]
    ports: ["${MQTT_HOST:-127.0.0.1}:1883:1883"]
    volumes: ["./deploy:/deploy:ro", "broker:/mosquitto/data"]
    secrets: [mqtt_password, mqtt_users]
    environment:
      GAUGEWATCH_MQTT_PASSWORD_FILE: /run/secrets/mqtt_password
      GAUGEWATCH_MQTT_USERS_FILE: /run/secrets/mqtt_users
  redis:
    <<: *redis
    command: [sh, /deploy/start-redis.sh]
    volumes: ["./deploy:/deploy:ro", "redis:/data"]

  # REDIS_URL=redis://cluster:6379 docker compose --profile cluster up -d --build --scale redis=0
  # A cluster remembers its nodes by address, so theirs are fixed.
  node1:
    <<: *node
    volumes: ["./deploy:/deploy:ro", "node1:/data"]
    networks: {default: {ipv4_address: 172.30.83.11, aliases: [cluster]}}
  node2:
    <<: *node
    volumes: ["./deploy:/deploy:ro", "node2:/data"]
    networks: {default: {ipv4_address: 172.30.83.12, aliases: [cluster]}}
  node3:
    <<: *node
    volumes: ["./deploy:/deploy:ro", "node3:/data"]
    networks: {default: {ipv4_address: 172.30.83.13, aliases: [cluster]}}
  node4:
    <<: *node
    volumes: ["./deploy:/deploy:ro", "node4:/data"]
    networks: {default: {ipv4_address: 172.30.83.14, aliases: [cluster]}}
  node5:
    <<: *node
    volumes: ["./deploy:/deploy:ro", "node5:/data"]
    networks: {default: {ipv4_address: 172.30.83.15, aliases: [cluster]}}
  node6:
    <<: *node
    volumes: ["./deploy:/deploy:ro", "node6:/data"]
    networks: {default: {ipv4_address: 172.30.83.16, aliases: [cluster]}}
  form-cluster:
    <<: *node
    restart: on-failure
    volumes: ["./deploy:/deploy:ro"]
    command:
      - sh
      - /deploy/form-cluster.sh
      - 172.30.83.11:6379
      - 172.30.83.12:6379
      - 172.30.83.13:6379
      - 172.30.83.14:6379
      - 172.30.83.15:6379
      - 172.30.83.16:6379

networks:
  default:
    ipam:
      config: [{subnet: 172.30.83.0/24, ip_range: 172.30.83.128/25}]

volumes:
  archive:
  broker:
  redis:
  node1:
  node2:
  node3:
  node4:
  node5:
  node6:

secrets:
  tokens: {file: ./secrets/tokens}
  mqtt_password: {file: ./secrets/mqtt_password}
  mqtt_users: {file: ./secrets/mqtt_users}
  redis_password: {file: ./secrets/redis_password}

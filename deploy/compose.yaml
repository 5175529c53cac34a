# Three systems and a client. "make compose-up" builds the image and starts them; then try
#   curl http://10.77.0.100:1918/status
#   docker exec sysplex-client sysplex INGLIST
# "make compose-down" removes everything, the volumes too.

x-container: &container
  image: ${SYSPLEX_IMAGE:-sysplex:local}
  read_only: true
  cap_drop: [ALL]

x-system: &system
  <<: *container
  command: [node, /system]
  # NET_ADMIN sets the VIPA and its nftables rules. NET_RAW, which Docker grants by default, announces it.
  # SYS_NICE lets the guard take real-time priority. An rtprio ulimit would too, but an engine that may not
  # raise it refuses to start the container.
  # The rest, also among Docker's defaults, let JES2 run batch jobs as nobody and the guard end them.
  cap_add: [NET_ADMIN, NET_RAW, SYS_NICE, CHOWN, DAC_OVERRIDE, KILL, SETGID, SETUID]
  restart: unless-stopped
  # SIGTERM is a planned IPL, which moves the system's work first.
  stop_grace_period: 1m
  depends_on:
    init: {condition: service_completed_successfully}
  healthcheck:
    test: [CMD, sysplex, health, /system]
    interval: 2s
    timeout: 5s
    start_period: 30s

services:
  # Fills the volumes at the first start, and leaves them alone afterwards.
  init:
    <<: *container
    container_name: ${COMPOSE_PROJECT_NAME:-sysplex}-init
    command:
      - init
      - /plex
      - --if-missing
      - --policy=/hubtems.yaml
      - --system=SYS1=10.77.0.11
      - --system=SYS2=10.77.0.12
      - --system=SYS3=10.77.0.13
    network_mode: none
    volumes:
      - ./examples/hubtems.yaml:/hubtems.yaml:ro
      - operator:/plex
      - sys1:/plex/SYS1
      - sys2:/plex/SYS2
      - sys3:/plex/SYS3

  sys1:
    <<: *system
    container_name: ${COMPOSE_PROJECT_NAME:-sysplex}-sys1
    volumes: ["sys1:/system"]
    networks: {plex: {ipv4_address: 10.77.0.11}}

  sys2:
    <<: *system
    container_name: ${COMPOSE_PROJECT_NAME:-sysplex}-sys2
    volumes: ["sys2:/system"]
    networks: {plex: {ipv4_address: 10.77.0.12}}

  sys3:
    <<: *system
    container_name: ${COMPOSE_PROJECT_NAME:-sysplex}-sys3
    volumes: ["sys3:/system"]
    networks: {plex: {ipv4_address: 10.77.0.13}}

  # The operator's place. Its container log is the merged system log.
  client:
    <<: *container
    container_name: ${COMPOSE_PROJECT_NAME:-sysplex}-client
    command: [log, --follow]
    environment: {SYSPLEX_CONFIG: /plex/operator.yaml}
    volumes: ["operator:/plex:ro"]
    networks: {plex: {ipv4_address: 10.77.0.2}}
    restart: unless-stopped
    depends_on:
      sys1: {condition: service_healthy}
      sys2: {condition: service_healthy}
      sys3: {condition: service_healthy}
    healthcheck:
      test: [CMD, sysplex, health]
      interval: 5s
      timeout: 5s

networks:
  plex:
    internal: true
    ipam:
      config:
        - subnet: 10.77.0.0/24

volumes:
  operator:
  sys1:
  sys2:
  sys3:

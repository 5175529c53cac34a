# Debian's PostgreSQL on a data folder that every host has mounted. On every host, install postgresql and
# run "systemctl disable --now postgresql". Then, once and as the user postgres:
#   /usr/lib/postgresql/15/bin/initdb /srv/shared/postgresql
# and let your clients in with pg_hba.conf in that folder. The user needs the same id on every host.
version: 1
sysplex: SHOP

applications:
  POSTGRES:
    user: postgres
    folder: /srv/shared/postgresql
    environment: {PGDATA: /srv/shared/postgresql}
    start: [/usr/lib/postgresql/15/bin/postgres, -h, 10.77.0.100, -k, ""]    # only on the VIPA
    stop: [/usr/lib/postgresql/15/bin/pg_ctl, stop, --mode=fast, --no-wait]  # SIGTERM would wait for every client
    vipa: 10.77.0.100
    up: {notify: true}              # sent when crash recovery is over
    startTimeout: 15m
    shutdown: {passInterval: 1m}    # three minutes for the last checkpoint
    monitors:
      - {command: [/usr/lib/postgresql/15/bin/pg_isready, -h, 10.77.0.100], interval: 5s}

groups:
  DATABASE:
    nature: move
    members: [POSTGRES]

# A lease stops a host that is cut off. A host that was frozen whole can still write to the disk for a
# moment when it thaws, and only fencing rules that out. With real data, turn it on (see docs/safety.md):
# fencing:
#   required: true
#   devices:
#     SYS1: {agent: fence_ipmilan, options: {ip: 10.77.1.11, username: admin, password: ...}}

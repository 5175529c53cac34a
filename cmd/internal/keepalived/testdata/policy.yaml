# Imported from keepalived. Each application here only holds addresses. To have the service itself
# started, watched and moved, put its command in "start".
# Where a script keeps failing, the application becomes BROKEN and moves. Unlike keepalived, that system
# is a candidate again only after: sysplex SETSTATE NAME/APL/SYSTEM AUTODOWN
version: 1
sysplex: "PLEX1"

applications:
  FRONT_SIDE:
    start: [sleep, infinity]
    vipa:
      - "10.77.0.100"
      - "fd77::100"
    user: "nobody"
    preStart:
      - ["/usr/bin/pidof", "haproxy"]
      - ["/bin/sh", "-c", "curl -s 'http://localhost/#top' | grep -q \"ok!\""]
    monitors:
      - {command: ["/usr/bin/pidof", "haproxy"], interval: 2s, timeout: 2s, failures: 3}
      - {command: ["/bin/sh", "-c", "curl -s 'http://localhost/#top' | grep -q \"ok!\""], interval: 1s, timeout: 500ms, failures: 1}
  MAIL:
    start: [sleep, infinity]
    vipa:
      - "10.77.0.101"

groups:
  MOVE_FRONT_SIDE:
    nature: move
    members: [FRONT_SIDE]
  MOVE_MAIL:
    nature: move
    members: [MAIL]

# Not carried over:
#   line 3: "router_id" is left out: it is not needed without VRRP
#   line 8: "notify_master" is left out: use preStart and postStop, or make the service itself the application
#   line 12: "interface" is left out: a VIPA goes on the interface whose subnet holds it
#   line 13: "priority" is left out: give the group preferences by system; a lead of more than 250 takes the address back
#   line 14: "authentication" is left out: it is not needed without VRRP
#   line 19: the options of 10.77.0.100 are left out: a VIPA goes on the interface whose subnet holds it
#   line 20: address left out: 224.0.0.18 is a multicast address and cannot be a VIPA
#   line 21: "@lb2" is left out: conditions, variables and sequences are not expanded
#   line 25: weight is left out: a script that fails always moves the address
#   line 26: the tracked script "missing" is left out: this file does not define it
#   line 36: address left out: 10.77.0.100 is already in use above
#   line 47: interval "soon" is not a usable number, so the default applies
#   line 49: "$PASSWORD" is left out: conditions, variables and sequences are not expanded
#   line 50: "include" is left out: other files are not read; join them into one and import that
#   line 51: "virtual_server" is left out: sysplex does not balance load

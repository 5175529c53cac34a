sysplex: P
applications:
  A: {ocf: {parameters: {a: b}}}                      #! A: ocf needs an agent
  B: {ocf: {agent: "heartbeat:Dummy"}, pidFile: /a}   #! B: pidFile cannot be used with ocf
  C: {unit: c.service, user: c}                       #! C: user cannot be used with unit
  D: {start: [d], transient: true, up: {tcp: 1}}      #! D: up cannot be used with transient
  E: {unit: e.service}                                #! E: unit belongs to systemd, which does not stop it when a lease ends
  F: {ocf: {agent: "heartbeat:Filesystem"}}           #! F: ocf agent Filesystem holds something
  G: {ocf: {agent: "heartbeat:Dummy"}}
  H: {ocf: {agent: "heartbeat:Filesystem"}}
  I: {unit: i.service}
groups:
  STACK: {members: [E, F, G]}
  ONE: {nature: move, members: [STACK]}

sysplex: P
applications:
  B: {start: [b], systems: [SYS1]}
  C: {start: [c], systems: [SYS2]}
groups:
  BOTH: {members: [B, C]}           #! BOTH can exist nowhere

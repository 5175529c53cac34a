sysplex: P
applications:
  B: {start: [b], systems: [SYS1]}
groups:
  G: {nature: move, members: [B/APL/SYS2]} #! the member B/APL/SYS2 has no instance

sysplex: P
applications:
  A: {start: [a]}
  B: {start: [b], systems: [SYS1]}
  C: {start: [c], systems: [SYS2]}
  D: {start: [d]}
groups:
  ONE: {nature: move, members: [A]}
  TWO: {nature: server, members: [A]}         #! A is a member of both ONE and TWO
  VIEW: {behavior: passive, members: [A]}
  LOCAL: {members: [ONE]}                     #! LOCAL exists on each system and cannot contain ONE
  PINNED: {members: [D/APL/SYS1]}             #! PINNED exists on each system, so its members name none
  HERE: {nature: move, members: [D/APL/=]}    #! "=" means nothing in its members
  TYPO: {members: [NOBODY]}                   #! TYPO: unknown member NOBODY
  TWICE: {nature: move, members: [D, D/APL/SYS1]} #! TWICE has D/APL/SYS1 as a member twice
  MODE: {members: [B], moveMode: serial}      #! MODE is a BASIC group, and moveMode needs nature: move
  IDLE: {nature: move, behavior: passive, members: [C]} #! only a BASIC group can be passive

sysplex: P
applications: {A: {start: [a]}, B: {start: [b]}}
groups:
  G: {nature: server, members: [A], availabilityTarget: 3}        #! availabilityTarget 3, but only 2 members
  H: {nature: move, members: [B], preferences: {SYS1: 1, SYS2: 1}} #! every member of H has a preference of 1 or less

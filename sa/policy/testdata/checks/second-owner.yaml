sysplex: P
applications:
  BARE: {start: [x], vipa: 10.0.0.1}      #! BARE has a VIPA but could run on two systems at once: make it the member of one group with nature: move
  SERVED: {start: [x], vipa: 10.0.0.2}    #! SERVERS is a SERVER group
  HASTY: {start: [x], vipa: 10.0.0.3}     #! PARALLEL moves in parallel
  SPLIT: {start: [x], vipa: 10.0.0.4}     #! could run on two systems at once
  STACKED: {start: [x], vipa: 10.0.0.5}   #! could run on two systems at once
  PINNED: {start: [x], vipa: 10.0.0.6, systems: SYS1}
  MOVED: {start: [x], vipa: 10.0.0.7}
  LISTED: {start: [x], vipa: 10.0.0.8}
  ALONE: {start: [x], vipa: 10.0.0.9, systems: SYS1}
groups:
  SERVERS: {nature: server, availabilityTarget: 1, members: [SERVED]}
  PARALLEL: {nature: move, moveMode: parallel, members: [HASTY, ALONE]}
  EAST: {nature: move, members: [SPLIT/APL/SYS1]}
  WEST: {nature: move, members: [SPLIT/APL/SYS2]}
  LOOSE: {members: [STACKED]}
  STACK: {members: [MOVED]}
  MOVER: {nature: move, members: [STACK]}
  SOME: {nature: move, members: [LISTED/APL/SYS1, LISTED/APL/SYS2]}
  SHOP: {scope: sysplex, members: [MOVER, SOME]}

sysplex: P
applications:
  A: {start: [a], relationships: [HasParent: B]}
  B: {start: [b], relationships: [MakeAvailable/WhenRunning/Passive: C]}
  C: {start: [c], relationships: [HasPassiveParent: A]} #! the start order has a cycle: A -> B -> C -> A (A HasParent B on line 3; B MakeAvailable/WhenRunning/Passive C on line 4; C HasPassiveParent A on line 5)
  D: {start: [d], relationships: [HasParent: OWN]}      #! D -> OWN -> D (D HasParent OWN on line 6; OWN waits for its member D)
  E: {start: [e], relationships: [HasParent: F]}
  F: {start: [f]}
  FIRST: {start: [f], relationships: [HasParent: FIRST/APL/SYS1]} #! cycle: FIRST/APL/SYS1 -> FIRST/APL/SYS1
  P: {start: [p], relationships: [HasParent: Q]}
  Q: {start: [q], relationships: [HasParent: P]}        #! the start order has a cycle: P -> Q -> P
groups:
  OWN: {nature: move, members: [D]}
  HOLDER: {members: [F], relationships: [HasParent: E]} #! F inherits from its group HOLDER

sysplex: P
classes:
  TWO: {start: [x], systems: [SYS1, SYS2]}
  ONE: {start: [x], systems: [SYS1]}
applications: {A: {class: TWO}, B: {class: TWO}, C: {class: TWO}, D: {class: TWO}, E: {class: TWO}, F: {class: ONE}, G: {class: ONE}, H: {start: [h]}, I: {start: [i]}}
groups:
  NEVER: {nature: move, members: [A], preferences: {SYS1: 1, SYS2: 0}} #! every member of NEVER has a preference of 1 or less
  MANY: {nature: server, members: [B], availabilityTarget: 3}   #! MANY has availabilityTarget 3, but only 2 members
  NONE: {nature: server, members: [C], availabilityTarget: -2}  #! leaves none of its 2 members
  FEW: {nature: server, members: [D], availabilityTarget: 2, preferences: {SYS2: 1}} #! only 1 member with a preference above 1
  ODD:
    nature: move
    members: [E]
    preferences:
      SYS3: 800                     #! ODD has a preference for SYS3, but no such member
      A: 800                        #! ODD has a preference for A, which is not one of its members
      E: 800
      E/APL: 900                    #! ODD already has a preference for E on line 17
    apartFrom: [A]                  #! A is neither
  LEFT: {nature: move, members: [F]}
  RIGHT: {nature: move, members: [G], apartFrom: LEFT} #! both can run only on SYS1
  GREEDY: {nature: server, members: [H], availabilityTarget: 2, satisfactoryTarget: 3} #! satisfactoryTarget 3 is more than availabilityTarget 2
  OPEN: {nature: server, members: [I], availabilityTarget: 9, preferences: {SYS1: 1}}

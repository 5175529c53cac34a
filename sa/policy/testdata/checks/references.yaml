sysplex: P
applications:
  TCPIP: {start: [t]}
  LOCAL: {start: [l], systems: [SYS1]}
  A:
    start: [a]
    schedule: NIGHT                 #! A: unknown schedule NIGHT
    relationships:
      - HasParent: TCPPI/APL/=      #! A: unknown supporter TCPPI; did you mean TCPIP?
      - HasParent: TCPIP/APG/=      #! TCPIP/APG/= has the wrong type; write TCPIP/APL
      - HasParent: ONE/APG/SYS1     #! ONE is sysplex-wide and has no system
      - HasParent: A                #! A cannot be its own supporter
      - HasParent: LOCAL            #! A needs LOCAL on its own system, but LOCAL has no instance on
      - HasParent: LOCAL/APL/SYS2   #! A needs LOCAL on SYS2, but it has no instance there
      - HasParent: LOCAL/APL/SYS1
  B:
    start: [b]
    relationships:
      - HasParnet: A                #! unknown relationship "HasParnet"; the nearest known one is HasParent
      - ForceDown/WhenObservedDwn: A #! unknown condition "WhenObservedDwn"; the nearest known one is WhenObservedDown
      - HasParent/WhenDown: A       #! HasParent takes no condition
      - HasParent: A/SYS1           #! "A/SYS1" is not NAME, NAME/APL/SYSTEM
  C: {start: [c]}
  D: {start: [d], relationships: [HasParent: C/APL/SYS2]} #! D needs C on SYS2, where the group that places C never runs it
groups:
  ONE:
    nature: move
    members: [C/APL/SYS1]
    relationships:
      - HasParent: TCPIP/APL/=      #! ONE is sysplex-wide, so it has no system of its own

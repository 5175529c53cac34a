sysplex: P
applications:
  A: {start: [a], systems: [SYS9]}  #! unknown system SYS9; the sysplex has SYS1, SYS2, TIE
  B: {start: [b], systems: [TIE]}   #! B: TIE is a witness and runs nothing
  C: {start: [c], vipa: 10.0.0.2}   #! VIPA 10.0.0.2 is the address of system SYS2
groups:
  G: {nature: move, members: [C], preferences: {SYS8: 800}} #! unknown system SYS8
fencing:
  devices:
    TIE: {agent: fence_x}
    SYS7: {agent: fence_x}          #! unknown system SYS7

sysplex: P
applications:
  A: {start: [a], relationships: [MakeUnavailable/WhenDown: B]}
  B: {start: [b], relationships: [MakeUnavailable: A]}  #! the stop order has a cycle: A -> B -> A
  C: {start: [c], relationships: [HasParent: D, MakeUnavailable/WhenDown: D]} #! D stops after its child C
  D: {start: [d]}
  E: {start: [e], relationships: [MakeAvailable/WhenDown/Passive: F]}
  F: {start: [f], relationships: [MakeUnavailable/WhenAvailable/Passive: E]}  #! the start and stop order has a cycle: E -> F -> E

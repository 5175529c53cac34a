sysplex: P
applications:
  S: {start: [s]}
  A:
    start: [a]
    relationships:
      - HasParent: S
      - MakeAvailable/WhenDown: S   #! MakeAvailable/WhenDown contradicts HasParent on line 7: S can never be in both states
      - ForceDown/WhenObservedRunning: S #! it would be forced down by the very state of S that it needs
  DB: {start: [d]}
  WEB: {start: [w], relationships: [HasParent: DB]} #! WEB needs DB to be up, but MOVE group SITE runs only one of them
  H: {start: [h], relationships: [MakeAvailable/WhenObservedDown: HUBS]} #! write MakeAvailable/WhenObservedDown/Passive
  K: {start: [k], relationships: [ForceDown/WhenObservedAvailable: KS]} #! K would be forced down by its own start
groups:
  SITE: {nature: move, members: [DB, WEB]}
  HUBS: {nature: move, members: [H]}
  KS: {members: [K]}

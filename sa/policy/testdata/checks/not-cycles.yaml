sysplex: P
applications:
  HUB: {start: [h], vipa: 10.0.0.1, relationships: [MakeAvailable/WhenObservedDown/Passive: MOVXHUB/APG]}
  DAY: {start: [d], relationships: [MakeAvailable/WhenObservedDown/Passive: NIGHT]}
  NIGHT: {start: [n], relationships: [MakeAvailable/WhenObservedDown/Passive: DAY]}
  LEFT: {start: [l], relationships: [ForceDown/WhenObservedHardDown: RIGHT]}
  RIGHT: {start: [r], relationships: [ForceDown/WhenObservedHardDown: LEFT, HasParent: LEFT]}
  NODE: {start: [n], systems: [SYS1, SYS2]}
groups:
  MOVXHUB: {nature: move, members: [HUB]}
  FIRST: {scope: sysplex, members: [NODE/APL/SYS1]}
  SECOND: {scope: sysplex, members: [NODE/APL/SYS2], relationships: [HasParent: FIRST]}

version: 1
steps:
  - {fault: crash, for: 0s}
  - {fault: hang, for: 1500ms}
  - {fault: kill-guard, for: 0s}
  - {fault: kill-daemon, for: 1500ms}
  - {fault: kill-both, for: 1500ms}
  - {fault: freeze-daemon, for: 1500ms}
  - {fault: freeze-guard, for: 1500ms}
  - {fault: freeze-both, for: 1500ms}

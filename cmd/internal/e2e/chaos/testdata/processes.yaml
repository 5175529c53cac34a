version: 1
store: etcd
steps:
  - {fault: crash, for: 0s}
  - {fault: hang, for: 1500ms}
  - {fault: kill-guard, for: 0s}
  - {fault: kill-daemon, for: 1500ms}
  - {fault: kill-both, for: 1500ms}
  - {fault: freeze-daemon, for: 1500ms}
  - {fault: freeze-guard, for: 1500ms}
  - {fault: freeze-both, for: 1500ms}
  - {fault: cut-from-peers, for: 1500ms}
  - {fault: power-loss, on: minority, for: 1500ms, during: move}
  - {fault: freeze-host, on: etcd, for: 1s}

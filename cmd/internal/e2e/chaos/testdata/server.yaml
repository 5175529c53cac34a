version: 1
store: etcd
steps:
  - {fault: cut-from-peers, for: 1500ms}
  - {fault: power-loss, on: minority, for: 1500ms, during: move}
  - {fault: freeze-host, on: etcd, for: 1s}

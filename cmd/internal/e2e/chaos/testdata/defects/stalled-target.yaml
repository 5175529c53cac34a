# A system with a stalled disk kept its lease, took the application, and then waited for ever to
# make a data folder for it.
version: 1
store: etcd
steps:
  - {fault: disk-stall, on: other, for: 1500ms, during: move}

version: 1
steps:
  - {fault: disk-stall, on: primary, for: 1500ms}
  - {fault: disk-full, on: primary, for: 1500ms}
  - {fault: freeze-host, for: 1500ms}
  - {fault: corrupt-store, on: primary, for: 0s}
  - {fault: reboot, for: 0s}
  - {fault: power-loss, on: all, for: 0s}

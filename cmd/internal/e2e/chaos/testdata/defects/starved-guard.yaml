# A guard that waits for a processor like any other process kills too late: the starved owner goes
# on after its successor has started.
version: 1
steps:
  - {fault: starve, on: owner, for: 2500ms, percent: 0.1}
  - {fault: starve, on: owner, for: 1500ms, percent: 0.3}

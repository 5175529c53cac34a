version: 1
systems: 5
steps:
  - {fault: cut-from-peers, on: minority, for: 1500ms}
  - {fault: isolate, for: 1500ms, during: election}
  - {fault: one-way-out, on: primary, for: 1s}
  - {fault: one-way-in, for: 1s}
  - {fault: bridged, for: 1s}
  - {fault: flap, for: 2s}
  - {fault: loss, percent: 50, for: 1s}
  - {fault: delay, delay: 100ms, for: 1s}
  - {fault: link-down, for: 1500ms}

# A guard that waited for the kernel's lock on addresses missed its deadline, and the old owner ran on. Hosts
# that lose power hold that lock; TestExclusiveWorkEndsWhileTheGuardIsHeldUp holds the guard up for certain.
version: 1
systems: 5
steps:
  - {fault: power-loss, on: minority, for: 0s}
  - {fault: cut-from-peers, on: owner, for: 1500ms, during: move}

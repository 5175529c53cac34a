# A wiped system was listed as a voter on the strength of the replica that it had lost. Whoever
# believed that and repaired the next system was left without a majority for good.
version: 1
steps:
  - {fault: corrupt-store, on: SYS1, for: 1s}
  - {fault: torn-store, on: SYS2, for: 0s}

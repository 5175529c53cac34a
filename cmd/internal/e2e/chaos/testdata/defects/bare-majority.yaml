# With two of five systems off, a follower that lost its leader for a moment asked the dead ones for the
# next, and all three lost their leases. It also takes a hiccup of the leader's, which
# TestAFollowerKeepsToTheLeaderThatRaftNames and its neighbours force.
version: 1
systems: 5
steps:
  - {fault: corrupt-store, on: minority, for: 922ms}

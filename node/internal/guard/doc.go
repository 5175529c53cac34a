// Package guard ends a system's exclusive work when its lease runs out, whatever has become of the daemon.
//
// The guard is a process of its own: the running binary under the name sysplex-guard. It holds the
// VIPAs, and knows every exclusive process tree before that has a member. It does not rely on
// being alive itself. A kernel timer kills it just after the deadline, its death makes the kernel
// kill the trees' process groups, and nftables silences the addresses. It works on Linux only.
package guard

// Package dispatch sees the jobs that a member has selected through: it has the node start an
// initiator for each, waits for it, and hands in its output. Every step can be taken again after a
// restart of JES2, so it keeps nothing of its own.
package dispatch

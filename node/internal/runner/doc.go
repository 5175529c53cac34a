// Package runner runs a system's automation agent: it feeds the state machine with orders, news of
// processes and the lease, carries out its effects and commits its reports.
package runner

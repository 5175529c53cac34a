// Package jes2 is the job entry subsystem: one batch queue for the whole sysplex, with a member on each system.
package jes2

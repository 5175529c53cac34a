// Package initiator runs the steps of one job. It is a process of its own, which meets JES2 only in a
// folder, so that the job carries on while JES2 is restarted.
package initiator

// Package workload has the programs that a chaos run gives the sysplex to run. They are the running
// binary under other names, and each leaves a trail in an append-only file.
package workload

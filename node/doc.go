// Package node is one system of a sysplex. It wires the store, the lease, the manager, the agent
// and the API together, and creates and repairs the folders that systems run from.
package node

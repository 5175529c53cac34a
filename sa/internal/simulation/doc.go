// Package simulation holds the tests that run the real manager, agent and lease code together in
// virtual time, over a model of the store, the network, the clocks and the guard. A seed fixes everything.
package simulation

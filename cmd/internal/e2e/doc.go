// Package e2e tests the sysplex binary from outside: real nodes on the hosts of a lab, operated
// through the command line and judged by what a client sees at the VIPA.
//
// The tests need root. They build the binary once, unless SYSPLEX_BINARY names one.
package e2e

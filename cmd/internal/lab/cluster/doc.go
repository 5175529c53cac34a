// Package cluster runs a sysplex of real node processes on the hosts of a lab. It knows the product
// only by its command line.
package cluster

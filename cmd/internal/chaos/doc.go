// Package chaos carries out a scenario on a sysplex of real nodes, and gathers the evidence to judge it by.
package chaos

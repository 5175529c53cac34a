// Package vipa puts virtual IP addresses on a Linux host for as long as a lease lasts.
//
// It adds, announces and removes them, and has the kernel silence them when the lease runs out,
// so that a host whose processes are all frozen or dead does not answer for an address that has moved.
// Addresses in 127.0.0.0/8 are on every host already: they need no privilege, and nothing is done for them.
package vipa

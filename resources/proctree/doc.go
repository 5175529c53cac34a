// Package proctree starts a program so that all its descendants can be found, killed and seen to be gone.
//
// A tree is held together by a cgroup where one can be had, by a subreaper process, or by both.
// The subreaper is the running binary under the name sysplex-tree: importing this package is all
// that a program must do to serve as one. It works on Linux only.
//
// The subreaper takes over as soon as this package is initialised, and every start of an exclusive
// program waits for that. So it imports only packages that are initialised early: path/filepath or
// net would put those of gRPC and protobuf first.
package proctree

// Package rig builds the sysplex of a chaos run: a lab whose systems each have a disk of their own,
// and run their nodes as plain processes or in the containers of the compose cluster.
package rig

// Package chaoscli is the command line of sysplex-chaos, with one file for each subcommand.
package chaoscli

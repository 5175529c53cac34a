// Package chaos has the end-to-end tests of sysplex-chaos, and the scenarios that the product must pass.
package chaos

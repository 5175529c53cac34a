// Package examples embeds the example policies that the binary itself uses.
package examples

import _ "embed"

// HubTEMS is hubtems.yaml, the policy of the demo.
//
//go:embed hubtems.yaml
var HubTEMS []byte

// Web is web.yaml, the least that keeps a program and its address alive.
//
//go:embed web.yaml
var Web []byte

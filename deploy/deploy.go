// Package deploy holds the files that describe the compose cluster.
package deploy

import _ "embed"

// Compose is the compose file.
//
//go:embed compose.yaml
var Compose []byte

// Dockerfile makes the image from a folder that holds the static binary.
//
//go:embed Dockerfile
var Dockerfile []byte

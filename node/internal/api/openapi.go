package api

import (
	_ "embed"
	"net/http"
)

//go:embed openapi.yaml
var description []byte

func serveDescription(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(description) // nobody is left to tell
	return nil
}

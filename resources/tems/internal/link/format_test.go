package link

import (
	"crypto/ed25519"
	"encoding/hex"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/resources/tems/internal/archive"
	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

var (
	format1Batch  = &archive.Batch{System: "SYS3", After: 1, Through: 3, Records: []archive.Record{{Serial: 2, Sample: []byte(`{"load":4}`)}}}
	format1Report = Report{System: "SYS2", Latest: &sample.Sample{Load: 5}, Marks: map[string]uint64{"SYS3": 3}, Batch: format1Batch}
	format1Answer = Answer{Hub: "SYS1", Want: &Want{System: "SYS2", After: 6}, Keep: format1Batch}
)

// The fixtures are frames that the first release sent. Never write them again: a new protocol gets files of its own.
func TestFramesOfProtocol1AreRead(t *testing.T) {
	send := func(to io.Writer, name string) {
		frame, err := os.ReadFile("testdata/" + name)
		if err == nil {
			_, err = to.Write(frame)
		}
		if err != nil {
			t.Error(err)
		}
	}
	credential, heard := credentialOf(t, "a"), make(chan Report, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var report Report
		r.Header.Set("Upgrade", "sysplex-tems/1")
		if remote, err := Accept(t.Context(), w, r, credential); err == nil {
			defer remote.Close()
			report, _ = remote.Receive(testenv.Patience)
			send(remote.conn, "format1.answer")
		}
		heard <- report
	}))
	defer server.Close()
	hub, err := Dial(t.Context(), server.Listener.Addr().String(), credential)
	if err != nil {
		t.Fatal(err)
	}
	defer hub.Close()
	send(hub.conn, "format1.report")
	answer, err := hub.Receive(testenv.Patience)
	if report := <-heard; err != nil || !reflect.DeepEqual(report, format1Report) || !reflect.DeepEqual(answer, format1Answer) {
		t.Errorf("got %+v and %+v: %v", report, answer, err)
	}
	// The SHA-256 of "a": a TEMS that derived another key could not link to an older one.
	if seed := credential.Certificates[0].PrivateKey.(ed25519.PrivateKey).Seed(); !strings.HasPrefix(hex.EncodeToString(seed), "ca978112ca1bbdca") {
		t.Errorf("the key's seed is %x", seed)
	}
}

func TestANewerProtocolIsRefusedByName(t *testing.T) {
	request, answer := httptest.NewRequest(http.MethodGet, Path, nil), httptest.NewRecorder()
	request.Header.Set("Upgrade", "sysplex-tems/2")
	if _, err := Accept(t.Context(), answer, request, nil); err == nil || !strings.Contains(answer.Body.String(), "speaks sysplex-tems/1 only: upgrade") {
		t.Errorf("got %q, %v", answer.Body, err)
	}
}

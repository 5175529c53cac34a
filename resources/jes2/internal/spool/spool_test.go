package spool

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// members returns spools on real servers. One that is named in hung never answers, and one in down is closed.
func members(t *testing.T, systems map[string]bool, hung, down string) map[string]*Spool {
	spools, urls := map[string]*Spool{}, map[string]string{}
	for name := range systems {
		spools[name] = &Spool{
			Folder: Folder(filepath.Join(t.TempDir(), "spool")), Self: name, Copies: 2, Systems: func() map[string]bool { return systems },
			Send: func(ctx context.Context, member, method, path string, body io.Reader) (*http.Response, error) {
				if member == hung {
					<-ctx.Done()
				}
				request, err := http.NewRequestWithContext(ctx, method, urls[member]+path, body)
				if err != nil {
					return nil, err
				}
				return http.DefaultClient.Do(request)
			},
		}
		mux := http.NewServeMux()
		spools[name].Handle(mux)
		server := httptest.NewServer(mux)
		t.Cleanup(server.Close)
		if urls[name] = server.URL; name == down {
			server.Close()
		}
	}
	return spools
}

func TestACopyGoesToAMemberThatWorks(t *testing.T) {
	spools := members(t, map[string]bool{"A": true, "HUNG": true, "DOWN": true, "GONE": false, "B": true}, "HUNG", "DOWN")
	for _, content := range []string{"one", "two", "three"} {
		ref, err := spools["A"].Put(t.Context(), []byte(content))
		if err != nil || !slices.Equal(ref.Holders, []string{"A", "B"}) || !spools["A"].Has(ref) || !spools["B"].Has(ref) {
			t.Errorf("got %+v, %v", ref, err)
		}
	}
}

func TestOneCopyIsEnoughOnlyInASysplexOfOne(t *testing.T) {
	if _, err := members(t, map[string]bool{"A": true, "B": false}, "", "")["A"].Put(t.Context(), nil); !errors.Is(err, ErrTooFewCopies) {
		t.Errorf("with the other system gone: %v", err)
	}
	if _, err := members(t, map[string]bool{"A": true}, "", "")["A"].Put(t.Context(), nil); err != nil {
		t.Errorf("alone: %v", err)
	}
}

func TestADamagedCopyIsReplaced(t *testing.T) {
	a := members(t, map[string]bool{"A": true, "B": true}, "", "")["A"]
	ref, err := a.Put(t.Context(), []byte("right"))
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(string(a.Folder), ref.Digest), []byte("wrong"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := a.Get(t.Context(), ref); err != nil || string(got) != "right" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := a.read(ref.Digest); err != nil {
		t.Errorf("the local copy: %v", err)
	}
}

func TestSweepSparesWhatIsWantedOrNew(t *testing.T) {
	folder := Folder(t.TempDir())
	wanted, orphan := RefOf([]byte("a")), RefOf([]byte("b"))
	err := errors.Join(folder.write(wanted.Digest, []byte("a")), folder.write(orphan.Digest, []byte("b")), folder.Sweep(nil, time.Now().Add(-time.Hour)))
	if err != nil || !folder.Has(orphan) {
		t.Fatalf("a new file was swept, or %v", err)
	}
	if err := folder.Sweep(map[string]bool{wanted.Digest: true}, time.Now().Add(time.Hour)); err != nil || !folder.Has(wanted) || folder.Has(orphan) {
		t.Errorf("the wrong files were swept, or %v", err)
	}
}

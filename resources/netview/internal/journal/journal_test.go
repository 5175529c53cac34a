package journal

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/resources/internal/database"
)

func TestDamageThatIsFoundLaterGivesTheRemedy(t *testing.T) {
	const words Records[string] = "words"
	path := filepath.Join(t.TempDir(), "journal")
	j, _, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer j.Close()
	if err := errors.Join(j.Update(func(tx Tx) error { return words.Put(tx, "a", "b") }), os.Truncate(path, int64(2*os.Getpagesize()))); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(j, words.All); !errors.Is(err, database.ErrDamaged) || !strings.Contains(err.Error(), "remove "+path) {
		t.Errorf("got %v", err)
	}
}

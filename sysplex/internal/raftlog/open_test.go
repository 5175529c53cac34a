package raftlog

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
)

const entries = 200

func dataOf(index uint64) []byte { return bytes.Repeat(fmt.Append(nil, index), 20) }

func sample(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "raft.db")
	err := Create(path, "replica", func(log *Log) error {
		for index := uint64(1); index <= entries; index++ {
			if err := log.StoreLog(&raft.Log{Index: index, Term: 1, Data: dataOf(index)}); err != nil {
				return err
			}
		}
		return log.SetUint64([]byte("term"), 7)
	})
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func intact(log *Log) error {
	for index := uint64(1); index <= entries; index++ {
		var entry raft.Log
		if err := log.GetLog(index, &entry); err != nil || !bytes.Equal(entry.Data, dataOf(index)) {
			return fmt.Errorf("entry %d is %q (%w)", index, entry.Data, err)
		}
	}
	if term, err := log.GetUint64([]byte("term")); term != 7 {
		return fmt.Errorf("the term is %d (%w)", term, err)
	}
	return log.StoreLog(&raft.Log{Index: entries + 1, Data: make([]byte, 1<<16)})
}

func TestDamageIsRefusedOrHarmless(t *testing.T) {
	path := sample(t)
	sound, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page, random := os.Getpagesize(), rand.NewChaCha8([32]byte{})
	damages := map[string][]byte{"empty": {}, "text": []byte("not a database")}
	for start := 0; start < len(sound); start += page {
		damages[fmt.Sprint("cut at ", start+100)] = sound[:start+100]
		zeroed, scrambled, flipped := bytes.Clone(sound), bytes.Clone(sound), bytes.Clone(sound)
		clear(zeroed[start : start+page])
		_, _ = random.Read(scrambled[start+16 : start+page])
		flipped[start+10] ^= 1 // the page's count of items
		damages[fmt.Sprint("zeroed at ", start)], damages[fmt.Sprint("scrambled at ", start)], damages[fmt.Sprint("flipped at ", start)] = zeroed, scrambled, flipped
	}
	refused := 0
	for name, data := range damages {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		log, err := Open(path)
		if errors.Is(err, ErrDamaged) {
			refused++
			continue
		}
		if err == nil {
			err = errors.Join(intact(log), log.Close())
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	if refused < len(damages)/4 {
		t.Errorf("only %d of %d damaged files were refused", refused, len(damages))
	}
}

func TestAFileInUseOrNewerIsRefused(t *testing.T) {
	path := sample(t)
	log, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path); !errors.Is(err, ErrInUse) {
		t.Errorf("a second open: %v", err)
	}
	if err := errors.Join(log.Set(headerKey, wire.Encoder{}.Number(format+1)), log.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path); !errors.Is(err, record.ErrNewer) || errors.Is(err, ErrDamaged) {
		t.Errorf("a newer format: %v", err)
	}
}

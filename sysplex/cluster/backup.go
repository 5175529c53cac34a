package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/raftstore"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

const ownPrefix = "sysplex/"

// Backup is the content of a store at one moment. It can be restored into either kind of store, and
// into another sysplex. It has no certificates or keys, but whatever secrets the content has.
type Backup struct {
	// Sysplex is the ID of the one that it came from.
	Sysplex  string
	Time     time.Time
	Revision store.Revision
	// Content is sorted by key. It may be amended before a restore.
	Content []store.Write
}

func backupOf(sysplex string, content store.Update) Backup {
	b := Backup{Sysplex: sysplex, Time: time.Now().UTC(), Revision: content.Revision}
	for _, entry := range content.Put {
		b.Content = append(b.Content, store.Write{Key: entry.Key, Value: entry.Value})
	}
	return b
}

// Backup reads the whole store. It needs a quorum.
func (c *Cluster) Backup(ctx context.Context) (Backup, error) {
	entries, revision, err := c.backend.List(ctx, "")
	return backupOf(c.settings.Sysplex, store.Update{Revision: revision, Put: entries}), err
}

func (b Backup) epoch() uint64 {
	for _, write := range b.Content {
		if write.Key == raftstore.EpochKey {
			return epochOf(write.Value)
		}
	}
	return 0
}

type storedBackup struct {
	Sysplex  string         `json:"sysplex"`
	Time     time.Time      `json:"time"`
	Revision store.Revision `json:"revision"`
	Checksum []byte         `json:"sha256"`
	Entries  []storedEntry  `json:"entries"`
}

type storedEntry struct {
	Key   string `json:"key"`
	Value []byte `json:"value"`
}

func (b Backup) checksum() []byte {
	return digest([]byte(wire.Encoder{}.Transaction(store.Transaction{Then: b.Content})))
}

// Encode returns the backup as a JSON document with a format number and a checksum.
func (b Backup) Encode() []byte {
	stored := storedBackup{b.Sysplex, b.Time, b.Revision, b.checksum(), []storedEntry{}}
	for _, write := range b.Content {
		stored.Entries = append(stored.Entries, storedEntry{write.Key, write.Value})
	}
	return append(record.Encode(stored), '\n')
}

// DecodeBackup reads what Encode wrote.
func DecodeBackup(data []byte) (Backup, error) {
	stored, err := record.Decode[storedBackup]("the backup", data)
	if errors.Is(err, record.ErrNewer) {
		return Backup{}, err
	}
	if err != nil {
		return Backup{}, fmt.Errorf("not a backup, or one that is cut short: %w", errors.Unwrap(err))
	}
	b := Backup{Sysplex: stored.Sysplex, Time: stored.Time, Revision: stored.Revision}
	for _, entry := range stored.Entries {
		b.Content = append(b.Content, store.Write{Key: entry.Key, Value: entry.Value})
	}
	if !bytes.Equal(stored.Checksum, b.checksum()) {
		return Backup{}, errors.New("the backup is damaged: its content does not match its checksum")
	}
	return b, nil
}

// adopt makes a backup the content of the sysplex that settings describe.
//
// The members and credentials are not rolled back: they come from current, which is what the store holds
// now, or else from the backup if it is of this sysplex, or else from the settings. Incarnations never repeat.
func adopt(b Backup, current []store.Write, settings Settings, epoch uint64) []store.Write {
	content := map[string]store.Write{}
	for _, write := range b.Content {
		own := strings.HasPrefix(write.Key, ownPrefix)
		if !own || b.Sysplex == "" && isCredentialRecord(write.Key) || b.Sysplex == settings.Sysplex && len(current) == 0 {
			content[write.Key] = write
		}
	}
	for _, write := range current {
		if strings.HasPrefix(write.Key, ownPrefix) {
			content[write.Key] = write
		}
	}
	if _, listed := content[member.Prefix+settings.System]; !listed {
		for _, m := range settings.Members {
			content[m.Write().Key] = m.Write()
		}
	}
	self := settings.Self().Write()
	content[self.Key] = self
	for _, write := range b.Content {
		older, err := lease.DecodePresence(store.Entry{Key: write.Key, Value: write.Value})
		if err != nil {
			continue
		}
		present, _ := lease.DecodePresence(store.Entry{Key: write.Key, Value: content[write.Key].Value})
		if older.Incarnation > present.Incarnation {
			older.Admitted = present.Admitted
			content[write.Key] = older.Write()
		}
	}
	if presence, err := lease.DecodePresence(store.Entry{Key: lease.PresencePrefix + settings.System, Value: content[lease.PresencePrefix+settings.System].Value}); err == nil {
		presence.Admitted = settings.Self().ID // The backup may be from before this host replaced another.
		content[presence.Write().Key] = presence.Write()
	}
	maps.DeleteFunc(content, func(key string, _ store.Write) bool {
		return strings.HasPrefix(key, invitationPrefix) || strings.HasPrefix(key, raftstore.ReplicaPrefix)
	})
	content[raftstore.EpochKey] = epochWrite(epoch)
	return slices.SortedFunc(maps.Values(content), func(a, b store.Write) int { return strings.Compare(a.Key, b.Key) })
}

func isCredentialRecord(key string) bool { return strings.HasPrefix(key, pki.IssuedPrefix) }

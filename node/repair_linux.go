package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/node/internal/api"
	"github.com/sysplex/sysplex/node/internal/membership"
	"github.com/sysplex/sysplex/sa/cds"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

// quorumProbePatience is how long another system is given to say that it still has a quorum.
const quorumProbePatience = 3 * time.Second

// Saved is a backup, or a stopped system's copy of the store, with the state that it holds.
type Saved struct {
	cluster.Backup
	State  *state.State
	source []byte
	// salvaged tells a system's copy from a backup.
	salvaged bool
}

func interpret(backup cluster.Backup, err error) (*Saved, error) {
	if err != nil {
		return nil, err
	}
	s, current, err := cds.Read(backup.Content)
	if err != nil {
		return nil, fmt.Errorf("the saved store is of no use: %w", err)
	}
	return &Saved{Backup: backup, State: s, source: current.Source}, nil
}

// ReadBackup checks what client.Backup returned.
func ReadBackup(document []byte) (*Saved, error) { return interpret(cluster.DecodeBackup(document)) }

// Salvage reads a stopped system's copy of the store. To recover from a lost majority, pass it to Restore.
func Salvage(ctx context.Context, folder string) (*Saved, error) {
	unlock, err := lockFolder(folder)
	if err != nil {
		return nil, err
	}
	defer unlock()
	saved, err := interpret(cluster.Salvage(ctx, folder))
	if err == nil {
		saved.salvaged = true
	}
	return saved, err
}

// audited adds to content the record of how it came to be in the store.
func (s *Saved) audited(content []store.Write, author string) ([]store.Write, error) {
	text := fmt.Sprintf("restored the backup of %s, at revision %d", s.Time.Format(time.RFC3339), s.Revision)
	if s.salvaged {
		text = fmt.Sprintf("recovered the store from one system's copy, at revision %d", s.Revision)
	}
	return cds.WithEvent(content, state.Event{Time: time.Now(), Kind: state.EventCommand, Text: text, Author: author})
}

// contentFor is what is to be stored for the members of another sysplex. Its epochs go on from beyond known.
// Credentials stay behind with the list of those that are revoked.
func (s *Saved) contentFor(members []member.Member, known state.Serial) ([]store.Write, error) {
	if _, err := policy.ParseFor("saved policy", s.source, membership.Hosts(members)); err != nil {
		return nil, err
	}
	content := slices.DeleteFunc(slices.Clone(s.Content), func(write store.Write) bool {
		return isGrant(write) || strings.HasPrefix(write.Key, pki.IssuedPrefix)
	})
	return cds.Renumber(content, max(known, s.State.Counter.Last), time.Now())
}

func isGrant(write store.Write) bool { return strings.HasPrefix(write.Key, api.GrantPrefix) }

// withGrantsOf keeps a restore from rolling back tokens and passwords.
func withGrantsOf(present, content []store.Write) []store.Write {
	content = slices.DeleteFunc(slices.Clone(content), isGrant)
	for _, write := range present {
		if isGrant(write) {
			content = append(content, write)
		}
	}
	return content
}

// Restore makes what was saved the content of a stopped system's store, and returns where the earlier
// content was kept. It refuses while another system has a quorum. On the embedded store every other
// system must be wiped afterwards.
func Restore(ctx context.Context, folder string, saved *Saved) (kept string, err error) {
	unlock, err := lockFolder(folder)
	if err != nil {
		return "", err
	}
	defer unlock()
	settings, err := cluster.ReadSettings(folder)
	if err != nil {
		return "", err
	}
	if err := refuseQuorate(ctx, folder, settings); err != nil {
		return "", err
	}
	known := saved.State.Counter.Last
	// What the store holds may be damaged: that is what backups are for.
	present, damage := cluster.Salvage(ctx, folder)
	if current, err := interpret(present, damage); err == nil {
		known = max(known, current.State.Counter.Last)
	}
	backup := saved.Backup
	if backup.Sysplex == settings.Sysplex {
		// Its own past is restored even if the members have changed since.
		backup.Content, err = cds.Renumber(saved.Content, known, time.Now())
	} else {
		backup.Content, err = saved.contentFor(settings.Members, known)
	}
	if err == nil {
		backup.Content, err = saved.audited(backup.Content, "local@"+settings.System)
	}
	if err != nil {
		return "", err
	}
	if damage == nil && len(present.Content) > 0 {
		backup.Content = withGrantsOf(present.Content, backup.Content)
	}
	return cluster.Restore(ctx, folder, backup)
}

// refuseQuorate keeps a restore from making a second sysplex beside one that works.
func refuseQuorate(ctx context.Context, folder string, settings cluster.Settings) error {
	authority, err := cluster.ReadAuthority(folder)
	if err != nil {
		return err
	}
	credential, err := authority.Issue("restore", pki.Viewer, time.Hour)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, quorumProbePatience)
	defer cancel()
	objections := make([]error, len(settings.Members))
	var probes sync.WaitGroup
	for i, peer := range settings.Members {
		if peer.Name == settings.System {
			continue
		}
		other, err := client.New(operatorConfig("", []member.Member{peer}, credential))
		if err != nil {
			return err
		}
		probes.Go(func() {
			defer other.Close()
			if view, err := other.Members(ctx); err == nil && view.Quorate {
				objections[i] = fmt.Errorf("%s still has a quorum: stop its node first, or there would be two sysplexes", peer.Name)
			}
		})
	}
	probes.Wait()
	return errors.Join(objections...)
}

// Wipe sets a stopped system's copy of the store aside, and returns where. At its next start it fetches a new one.
func Wipe(folder string) (kept string, err error) {
	unlock, err := lockFolder(folder)
	if err != nil {
		return "", err
	}
	defer unlock()
	return cluster.Wipe(folder)
}

// InitFrom is Init with a backup in place of a first policy. The new sysplex may use the other kind
// of store and other addresses. It has an authority of its own, so earlier credentials do not work.
func InitFrom(dir string, site Site, saved *Saved) error {
	members, err := site.members()
	if err != nil {
		return err
	}
	content, err := saved.contentFor(members, 0)
	if err == nil {
		content, err = saved.audited(content, firstAdministrator)
	}
	if err != nil {
		return err
	}
	return found(dir, site, members, saved.State.Policy.Sysplex, content)
}

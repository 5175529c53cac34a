package cluster

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/durable"
	"github.com/sysplex/sysplex/sysplex/internal/raftstore"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

// Plan describes a new sysplex.
type Plan struct {
	Members []member.Member
	// Lease is lease.Default if it is zero.
	Lease time.Duration
	Etcd  *Etcd
	// Content is what the store holds at first. A backup's content will do.
	Content []store.Write
	// Authority is created if it is nil. Give one to have the first credentials' records in Content.
	Authority *pki.Authority
}

const firstEpoch = 1

func epochWrite(epoch uint64) store.Write {
	return store.Write{Key: raftstore.EpochKey, Value: strconv.AppendUint(nil, epoch, 10)}
}

func epochOf(value []byte) uint64 {
	epoch, _ := strconv.ParseUint(string(value), 10, 64)
	return epoch
}

// Create writes a folder for each member below dir, named after it. It needs no network.
func Create(dir string, plan Plan) (*pki.Authority, error) {
	if !slices.ContainsFunc(plan.Members, func(m member.Member) bool { return !m.Witness }) {
		return nil, errors.New("a sysplex needs a system that is not a witness")
	}
	settings := Settings{
		Sysplex: pki.NewID(), System: plan.Members[0].Name, Lease: cmp.Or(plan.Lease, lease.Default),
		Members: slices.Clone(plan.Members), Etcd: plan.Etcd,
	}
	if err := settings.check(); err != nil {
		return nil, err
	}
	for i, m := range settings.Members {
		if err := refuseUsed(filepath.Join(dir, m.Name)); err != nil {
			return nil, err
		}
		settings.Members[i].ID = pki.NewID()
	}
	authority := plan.Authority
	if authority == nil {
		var err error
		if authority, err = pki.NewAuthority(settings.Sysplex); err != nil {
			return nil, err
		}
	}
	content := adopt(Backup{Content: plan.Content}, nil, settings, firstEpoch)
	for _, m := range settings.Members {
		settings.System = m.Name
		if err := writeFolder(filepath.Join(dir, m.Name), settings, authority); err != nil {
			return nil, err
		}
		if plan.Etcd != nil {
			if err := durable.WriteFile(filepath.Join(dir, m.Name, foundingFile), Backup{Content: content}.Encode()); err != nil {
				return nil, err
			}
		}
	}
	if plan.Etcd != nil {
		return authority, nil
	}
	return authority, raftstore.Found(settings.Members, func(m member.Member) string { return filepath.Join(dir, m.Name, storeFolder) }, content, 0)
}

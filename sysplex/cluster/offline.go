package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/durable"
	"github.com/sysplex/sysplex/sysplex/internal/etcdstore"
	"github.com/sysplex/sysplex/sysplex/internal/raftlog"
	"github.com/sysplex/sysplex/sysplex/internal/raftstore"
	"github.com/sysplex/sysplex/sysplex/internal/wait"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/store"
)

// cautionPatience keeps a preview from waiting long for etcd.
const cautionPatience = 5 * time.Second

// Salvage reads the store of a stopped system without a quorum, and changes nothing. On Raft that is the system's
// own copy, with changes that a majority may not have confirmed: the highest Revision marks the fullest copy.
//
// To recover from a lost majority, show the operator what Salvage returns, and then pass it to Restore.
func Salvage(ctx context.Context, dir string) (Backup, error) {
	settings, err := ReadSettings(dir)
	if err != nil {
		return Backup{}, err
	}
	b, err := salvage(ctx, dir, settings)
	if err == nil && len(b.Content) == 0 {
		err = fmt.Errorf("system %s has no copy of the store: use another system, or restore a backup", settings.System)
	}
	return b, err
}

func salvage(ctx context.Context, dir string, settings Settings) (Backup, error) {
	var content store.Update
	var err error
	if settings.Etcd == nil {
		if content, err = raftstore.Salvage(filepath.Join(dir, storeFolder)); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
	} else {
		var config etcdstore.Config
		if config, err = etcdConfig(settings); err == nil {
			content, err = etcdstore.Salvage(ctx, config)
		}
	}
	if err != nil {
		return Backup{}, err
	}
	return backupOf(settings.Sysplex, content), nil
}

// RestoreCaution says why restoring b at dir would take back changes to the members and credentials.
// It is empty if the store there is fit to keep them.
func (b Backup) RestoreCaution(ctx context.Context, dir string) string {
	ctx, cancel := context.WithTimeout(ctx, cautionPatience)
	defer cancel()
	var current Backup
	settings, err := ReadSettings(dir)
	if err == nil {
		current, err = salvage(ctx, dir, settings)
	}
	_, founded := os.Stat(filepath.Join(dir, foundingFile))
	own := b.Sysplex == settings.Sysplex
	const undone = ". Later revocations, removals and replacements are undone: repeat them, or restore on a system with a sound and current copy"
	switch {
	case errors.Is(err, raftlog.ErrInUse):
		return ""
	case err != nil && !errors.Is(err, raftlog.ErrDamaged):
		return fmt.Sprintf("the store cannot be read, so it is not known whether the systems and credentials would stay as they are: %v", err)
	case len(current.Content) == 0 && own:
		return "the store is damaged, wiped or lost, so the systems and credentials come from the backup" + undone
	case len(current.Content) == 0 && founded != nil:
		return "the store is damaged, wiped or lost and the backup is of another sysplex, so every token, password and revocation is forgotten"
	case own && cmp.Or(cmp.Compare(current.epoch(), b.epoch()), cmp.Compare(current.Revision, b.Revision)) < 0:
		return "the systems and credentials come from this copy of the store, which is older than the backup" + undone
	}
	return ""
}

// Restore makes a backup the content of the store of the stopped system at dir, in a new epoch. It returns
// where it kept what the store held, if anything. Members and credentials stay as that had them: see RestoreCaution.
//
// On Raft this system then has the only vote. Every other one stops for good when it hears of the new epoch,
// and rejoins after Wipe. Systems that cannot hear of it must be off, or there will be two sysplexes.
// On etcd every node must be stopped.
func Restore(ctx context.Context, dir string, b Backup) (kept string, err error) {
	settings, err := ReadSettings(dir)
	if err != nil {
		return "", err
	}
	current, err := salvage(ctx, dir, settings)
	if err != nil && !errors.Is(err, raftlog.ErrDamaged) {
		return "", err
	}
	// The time of day outranks the epochs of recoveries that neither the backup nor this copy knows of.
	epoch := max(uint64(max(time.Now().UnixMilli(), 0)), current.epoch()+1, b.epoch()+1)
	content := adopt(b, current.Content, settings, epoch)
	if settings.Etcd != nil {
		return restoreEtcd(ctx, dir, settings, current, content)
	}
	fresh := filepath.Join(dir, storeFolder+".new")
	err = raftstore.Found([]member.Member{settings.Self()}, func(member.Member) string { return fresh }, content, max(b.Revision, current.Revision))
	if err == nil {
		kept, err = setAside(dir)
	}
	if err != nil {
		return "", errors.Join(err, os.RemoveAll(fresh))
	}
	return kept, durable.Rename(fresh, filepath.Join(dir, storeFolder))
}

func restoreEtcd(ctx context.Context, dir string, settings Settings, current Backup, content []store.Write) (kept string, err error) {
	config, err := etcdConfig(settings)
	if err != nil {
		return "", err
	}
	if err := refuseRunning(ctx, config); err != nil {
		return "", err
	}
	if len(current.Content) > 0 {
		kept = asidePath(dir) + ".json"
		if err := durable.WriteFile(kept, current.Encode()); err != nil {
			return "", err
		}
	}
	return kept, etcdstore.Replace(ctx, config, content)
}

// refuseRunning looks for the renewals of a running node.
func refuseRunning(ctx context.Context, config etcdstore.Config) error {
	before, err := etcdstore.Salvage(ctx, config)
	if err != nil || len(before.Put) == 0 {
		return err
	}
	wait.For(ctx, config.Timing.Lease)
	after, err := etcdstore.Salvage(ctx, config)
	for _, entry := range after.Put {
		if entry.Revision > before.Revision {
			return fmt.Errorf("%w, and every other node of the sysplex", raftlog.ErrInUse)
		}
	}
	return err
}

// Wipe sets aside the stopped system's copy of the store, and returns where. At its next start the system
// fetches a copy from the others, and votes again only once it has caught up.
func Wipe(dir string) (kept string, err error) {
	settings, err := ReadSettings(dir)
	switch {
	case err != nil:
		return "", err
	case settings.Etcd != nil:
		return "", errors.New("the store is in etcd, and this system has no copy of it to wipe")
	case len(settings.Members) == 1:
		return "", errors.New("there is no other system to fetch a copy from: restore a backup instead")
	}
	if _, err := raftstore.Salvage(filepath.Join(dir, storeFolder)); errors.Is(err, raftlog.ErrInUse) {
		return "", err
	}
	return setAside(dir)
}

func asidePath(dir string) string {
	return filepath.Join(dir, storeFolder+".before-"+time.Now().UTC().Format("20060102T150405.000Z"))
}

func setAside(dir string) (kept string, err error) {
	kept = asidePath(dir)
	if err = durable.Rename(filepath.Join(dir, storeFolder), kept); errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return kept, err
}

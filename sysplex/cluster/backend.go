package cluster

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sysplex/sysplex/sysplex/internal/etcdstore"
	"github.com/sysplex/sysplex/sysplex/internal/raftlog"
	"github.com/sysplex/sysplex/sysplex/internal/raftstore"
	"github.com/sysplex/sysplex/sysplex/store"
)

func (c *Cluster) openStore() (backend, error) {
	if c.settings.Etcd != nil {
		config, err := etcdConfig(c.settings)
		if err != nil {
			return nil, err
		}
		config.Halt, config.Found = c.halt, c.foundingContent
		return etcdstore.Open(config), nil
	}
	if _, err := os.Stat(filepath.Join(c.dir, supersededFile)); err == nil {
		return nil, c.superseded()
	}
	folder := filepath.Join(c.dir, storeFolder)
	replica, err := raftstore.Open(raftstore.Config{
		Folder: folder, Self: c.Self(), Seeds: c.settings.Members, Network: c.network, Timing: c.Timing(), Logger: c.logger, Halt: c.halt,
	})
	switch {
	case errors.Is(err, raftlog.ErrDamaged):
		return nil, fmt.Errorf("%s: %w; run `sysplex store wipe %s` and start the node again to fetch a copy from the other systems, or, if none has one, restore a backup", folder, err, c.dir)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", folder, err)
	}
	return replica, nil
}

func (c *Cluster) superseded() error {
	return fmt.Errorf("the sysplex was recovered or restored on another system: run `sysplex store wipe %s` and start the node again to rejoin it", c.dir)
}

func etcdConfig(settings Settings) (etcdstore.Config, error) {
	security, err := settings.Etcd.tls()
	return etcdstore.Config{
		URLs: settings.Etcd.URLs, TLS: security, User: settings.Etcd.User, Password: settings.Etcd.Password,
		Prefix: "/sysplex/" + settings.Sysplex + "/", Marker: raftstore.EpochKey, System: settings.System, Timing: settings.timing(),
	}, err
}

// foundingContent is gone once the store has been seen, so that an etcd that lost its data is not quietly begun afresh.
func (c *Cluster) foundingContent() ([]store.Write, error) {
	data, err := os.ReadFile(filepath.Join(c.dir, foundingFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s no longer holds this sysplex: check the URLs, or restore a backup", c.settings.Etcd)
	}
	if err != nil {
		return nil, err
	}
	founding, err := DecodeBackup(data)
	return founding.Content, err
}

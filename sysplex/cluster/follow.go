package cluster

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sysplex/sysplex/sysplex/internal/durable"
	"github.com/sysplex/sysplex/sysplex/internal/raftstore"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
)

func (c *Cluster) epoch() uint64 { return epochOf(c.copyOfStore().Get(raftstore.EpochKey).Value) }

// followMembership keeps this system in step with the store's members, revocations and epoch.
func (c *Cluster) followMembership() {
	updates := c.backend.Watch(c.running, member.Prefix, pki.RevokedPrefix, raftstore.EpochKey)
	saved := c.settings.Members
	var known uint64
	for {
		select {
		case _, open := <-updates:
			if !open {
				return
			}
		case <-c.recheck:
		}
		switch epoch := c.epoch(); {
		case known != 0 && epoch != known:
			c.halt(errors.New("the store was emptied or restored while this node ran: start it again"))
		case epoch == 0:
			continue
		case known == 0:
			known = epoch
			c.gossip.Announce()
			if err := os.Remove(filepath.Join(c.dir, foundingFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				c.logger.Warn("cannot remove the store's first content", "error", err)
			}
		}
		if self := c.Self(); c.admit(pki.Identity{Name: self.Name, Role: pki.Node, ID: self.ID}) != nil {
			c.halt(fmt.Errorf("system %s was removed or replaced: to use this host again, add it with a new token and an empty folder", self.Name))
		}
		c.network.Recheck()
		c.yieldToLaterEpoch(known)
		if members := c.readMembers(); !slices.Equal(members, saved) && c.saveMembers(members) {
			saved = members
		}
	}
}

// readMembers takes the members from the store, once it has any.
func (c *Cluster) readMembers() []member.Member {
	entries, _ := c.copyOfStore().List(member.Prefix)
	members, err := record.DecodeAll[member.Member](entries)
	if err != nil {
		c.halt(err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(members) > 0 {
		c.members = members
	}
	return c.members
}

// saveMembers lets the system find the others after its store has been wiped. It keeps an operator's edits to the file.
func (c *Cluster) saveMembers(members []member.Member) bool {
	if listed, _ := find(members, c.settings.System); listed != c.Self() {
		return false // The copy of the store has not caught up with this system's admission.
	}
	settings, err := ReadSettings(c.dir)
	if err == nil {
		settings.Members = members
		err = settings.write(c.dir)
	}
	if err != nil {
		c.logger.Warn("cannot save the list of members", "error", err)
	}
	return err == nil
}

// yieldToLaterEpoch stops a replica that a recovery has left behind, lest it form a second sysplex with others like it.
func (c *Cluster) yieldToLaterEpoch(own uint64) {
	if c.settings.Etcd != nil {
		return
	}
	for system, metadata := range c.gossip.Alive() {
		if metadata.Epoch <= own {
			continue
		}
		if err := durable.WriteFile(filepath.Join(c.dir, supersededFile), []byte(system+"\n")); err != nil {
			c.logger.Warn("cannot mark the store as superseded", "error", err)
		}
		c.halt(c.superseded())
	}
}

package raftstore

import (
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/store"
)

// format is the version of log entries and snapshots.
const format = 1

// command is one entry of the log.
type command struct {
	// id is the same in every attempt to commit one transaction, and since is
	// an index of the log that was committed before the first of them.
	id    string
	since uint64
	// committed is an index that the leader knew to be committed. A node that
	// restarts without a quorum may show what its log holds up to there.
	committed uint64
	txn       store.Transaction
	// content, if it is a reset, is what the store begins with.
	content store.Update
}

func (c command) encode() wire.Encoder {
	return wire.Encoder{}.Number(format).Text(c.id).Number(c.since).Number(c.committed).Transaction(c.txn).Update(c.content)
}

func decodeCommand(d *wire.Decoder) (command, error) {
	if err := record.CheckFormat(d.Number(), format); err != nil {
		return command{}, err
	}
	c := command{id: d.Text(), since: d.Number(), committed: d.Number(), txn: d.Transaction(), content: d.Update()}
	return c, d.Err()
}

type outcome uint64

const (
	// unknown: this attempt may take effect or not, as when the leader changed.
	unknown outcome = iota
	applied
	conflicted
	// forgotten: this attempt took no effect, because it is too old to tell whether an earlier one did.
	forgotten
)

// result is what became of a command.
type result struct {
	id       string
	outcome  outcome
	revision store.Revision
	index    uint64
}

func (r result) appendTo(e wire.Encoder) wire.Encoder {
	return e.Text(r.id).Number(uint64(r.outcome)).Revision(r.revision).Number(r.index)
}

func decodeResult(d *wire.Decoder) result {
	return result{d.Text(), outcome(d.Number()), d.Revision(), d.Number()}
}

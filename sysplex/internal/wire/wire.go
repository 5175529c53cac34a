// Package wire is the compact binary encoding of the Raft log, its snapshots and the messages between systems.
package wire

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/sysplex/sysplex/sysplex/store"
)

// ErrMalformed means that data is cut short or was not written by an Encoder.
var ErrMalformed = errors.New("malformed data")

// Encoder is the bytes written so far.
type Encoder []byte

// Number appends a number.
func (e Encoder) Number(n uint64) Encoder { return binary.AppendUvarint(e, n) }

// Flag appends a truth value.
func (e Encoder) Flag(flag bool) Encoder {
	if flag {
		return e.Number(1)
	}
	return e.Number(0)
}

// Bytes appends bytes with their length.
func (e Encoder) Bytes(data []byte) Encoder { return append(e.Number(uint64(len(data))), data...) }

// Text appends a string with its length.
func (e Encoder) Text(text string) Encoder { return append(e.Number(uint64(len(text))), text...) }

// Revision appends a revision.
func (e Encoder) Revision(revision store.Revision) Encoder { return e.Number(uint64(revision)) }

// Transaction appends a transaction.
func (e Encoder) Transaction(txn store.Transaction) Encoder {
	e = e.Number(uint64(len(txn.If)))
	for _, condition := range txn.If {
		e = e.Text(condition.Key).Revision(condition.Revision)
	}
	e = e.Number(uint64(len(txn.Then)))
	for _, write := range txn.Then {
		e = e.Text(write.Key).Bytes(write.Value).Flag(write.Delete)
	}
	return e
}

// Update appends an update.
func (e Encoder) Update(update store.Update) Encoder {
	e = e.Revision(update.Revision).Flag(update.Reset).Number(uint64(len(update.Put)))
	for _, entry := range update.Put {
		e = e.Text(entry.Key).Bytes(entry.Value).Revision(entry.Revision)
	}
	e = e.Number(uint64(len(update.Deleted)))
	for _, key := range update.Deleted {
		e = e.Text(key)
	}
	return e
}

// Decoder reads what an Encoder wrote. After an error it returns zero values, so check Err once, at the end.
type Decoder struct {
	rest []byte
	err  error
}

// NewDecoder reads from data. Nothing that it returns refers to data.
func NewDecoder(data []byte) *Decoder { return &Decoder{rest: data} }

// Err reports the first error.
func (d *Decoder) Err() error { return d.err }

func (d *Decoder) fail() { d.rest, d.err = nil, ErrMalformed }

// Number reads a number.
func (d *Decoder) Number() uint64 {
	n, size := binary.Uvarint(d.rest)
	if size <= 0 {
		d.fail()
		return 0
	}
	d.rest = d.rest[size:]
	return n
}

// Count reads the number of items that follow, each of which takes at least a byte.
func (d *Decoder) Count() int {
	n := d.Number()
	if n > uint64(len(d.rest)) {
		d.fail()
		return 0
	}
	return int(n)
}

// Flag reads a truth value.
func (d *Decoder) Flag() bool { return d.Number() != 0 }

func (d *Decoder) take() []byte {
	n := d.Count()
	if n == 0 {
		return nil
	}
	data := d.rest[:n]
	d.rest = d.rest[n:]
	return data
}

// Bytes reads bytes.
func (d *Decoder) Bytes() []byte { return bytes.Clone(d.take()) }

// Text reads a string.
func (d *Decoder) Text() string { return string(d.take()) }

// Revision reads a revision.
func (d *Decoder) Revision() store.Revision { return store.Revision(d.Number()) }

// Transaction reads a transaction.
func (d *Decoder) Transaction() (txn store.Transaction) {
	for n := d.Count(); n > 0 && d.err == nil; n-- {
		txn.If = append(txn.If, store.Condition{Key: d.Text(), Revision: d.Revision()})
	}
	for n := d.Count(); n > 0 && d.err == nil; n-- {
		txn.Then = append(txn.Then, store.Write{Key: d.Text(), Value: d.Bytes(), Delete: d.Flag()})
	}
	return txn
}

// Update reads an update.
func (d *Decoder) Update() store.Update {
	update := store.Update{Revision: d.Revision(), Reset: d.Flag()}
	for n := d.Count(); n > 0 && d.err == nil; n-- {
		update.Put = append(update.Put, store.Entry{Key: d.Text(), Value: d.Bytes(), Revision: d.Revision()})
	}
	for n := d.Count(); n > 0 && d.err == nil; n-- {
		update.Deleted = append(update.Deleted, d.Text())
	}
	return update
}

package raftlog

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"os"

	"go.etcd.io/bbolt"

	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
)

func (l *Log) verify(tx *bbolt.Tx, file *os.File) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if tx.Size() > info.Size() {
		return fmt.Errorf("the file is cut short at %d of %d bytes", info.Size(), tx.Size())
	}
	if err := verifyMetaPages(file, tx.DB().Info().PageSize); err != nil {
		return err
	}
	values, entries := tx.Bucket(valuesBucket), tx.Bucket(entriesBucket)
	if values == nil {
		return errors.New("it has no header")
	}
	header, err := unseal(headerKey, values.Get(headerKey))
	if err != nil {
		return err
	}
	d := wire.NewDecoder(header)
	if err := record.CheckFormat(d.Number(), format); err != nil {
		return err
	}
	if l.replica = d.Text(); d.Err() != nil || entries == nil {
		return errors.New("it has no log")
	}
	if err := errors.Join(verifyRecords(values), verifyRecords(entries)); err != nil {
		return err
	}
	return verifyFreePages(tx)
}

// verifyMetaPages wants both. With one, bbolt would quietly go back by a transaction, which may have been a vote.
func verifyMetaPages(file *os.File, pageSize int) error {
	const pageHeader, summed = 16, 56
	for page := range 2 {
		var meta [summed + 8]byte
		if _, err := file.ReadAt(meta[:], int64(page*pageSize+pageHeader)); err != nil {
			return err
		}
		sum := fnv.New64a()
		sum.Write(meta[:summed])
		if sum.Sum64() != binary.NativeEndian.Uint64(meta[summed:]) {
			return fmt.Errorf("page %d does not match its checksum", page)
		}
	}
	return nil
}

func verifyRecords(bucket *bbolt.Bucket) error {
	var found uint64
	err := bucket.ForEach(func(key, sealed []byte) error {
		found++
		_, err := unseal(key, sealed)
		return err
	})
	if err == nil && found != bucket.Sequence() {
		err = fmt.Errorf("it has %d records in place of %d", found, bucket.Sequence())
	}
	return err
}

func verifyFreePages(tx *bbolt.Tx) (err error) {
	// Check reads on another goroutine, where a fault could not be caught, so it comes after all records have been read.
	for problem := range tx.Check() {
		if err == nil {
			err = problem
		}
	}
	// It does not notice free pages that cannot exist.
	listed := tx.DB().Stats().FreePageN
	for id := 2; err == nil; id++ {
		page, unreadable := tx.Page(id)
		if err = unreadable; page == nil {
			break
		}
		if page.Type == "free" {
			listed--
		}
	}
	if err == nil && listed != 0 {
		err = errors.New("its list of free pages names some that it does not have")
	}
	return err
}

// Package journal is NETVIEW's memory on disk. The place in the log and all that follows from
// the messages up to it change in one transaction, so a restart neither repeats nor skips.
package journal

import (
	"encoding/json"
	"fmt"

	"go.etcd.io/bbolt"

	"github.com/sysplex/sysplex/resources/internal/database"
)

const version = 1

// Journal is safe for concurrent use.
type Journal struct{ db *bbolt.DB }

// Tx is one transaction.
type Tx struct{ tx *bbolt.Tx }

// Open is database.Open for a journal.
func Open(path string) (journal *Journal, setAside string, err error) {
	db, setAside, err := database.Open(path, version)
	return &Journal{db}, setAside, err
}

// Close waits for a transaction that is under way.
func (j *Journal) Close() error { return j.db.Close() }

// Update makes all of change durable, or none of it.
func (j *Journal) Update(change func(Tx) error) error {
	return database.Transact(j.db, (*bbolt.DB).Update, func(tx *bbolt.Tx) error { return change(Tx{tx}) })
}

// Read returns what look finds in one consistent view.
func Read[T any](j *Journal, look func(Tx) (T, error)) (found T, err error) {
	err = database.Transact(j.db, (*bbolt.DB).View, func(tx *bbolt.Tx) error {
		found, err = look(Tx{tx})
		return err
	})
	return found, err
}

// Records is a named set of values with keys.
type Records[T any] string

// Get returns the zero value for a key that is absent.
func (r Records[T]) Get(tx Tx, key string) (value T, err error) {
	if bucket := tx.tx.Bucket([]byte(r)); bucket != nil {
		if data := bucket.Get([]byte(key)); data != nil {
			err = r.decode(data, &value)
		}
	}
	return value, err
}

// All returns every value by its key.
func (r Records[T]) All(tx Tx) (map[string]T, error) {
	all := map[string]T{}
	bucket := tx.tx.Bucket([]byte(r))
	if bucket == nil {
		return all, nil
	}
	return all, bucket.ForEach(func(key, data []byte) error {
		var value T
		err := r.decode(data, &value)
		all[string(key)] = value
		return err
	})
}

// Put sets a key.
func (r Records[T]) Put(tx Tx, key string, value T) error {
	bucket, err := tx.tx.CreateBucketIfNotExists([]byte(r))
	if err != nil {
		return err
	}
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return bucket.Put([]byte(key), data)
}

// Delete removes a key, if it is there.
func (r Records[T]) Delete(tx Tx, key string) error {
	if bucket := tx.tx.Bucket([]byte(r)); bucket != nil {
		return bucket.Delete([]byte(key))
	}
	return nil
}

func (r Records[T]) decode(data []byte, value *T) error {
	if err := json.Unmarshal(data, value); err != nil {
		return fmt.Errorf("a record of %s is damaged: %w", string(r), err)
	}
	return nil
}

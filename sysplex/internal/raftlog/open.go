package raftlog

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/sysplex/sysplex/sysplex/internal/durable"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
)

const (
	format      = 1
	lockTimeout = 200 * time.Millisecond
)

var headerKey = []byte("header")

var (
	// ErrDamaged means that the file cannot be trusted.
	ErrDamaged = errors.New("the store is damaged")
	// ErrInUse means that another process has the file open.
	ErrInUse = errors.New("the store is in use: stop the node first")
)

// Create writes a new file, whole or not at all. Fill, if not nil, gives it its first entries.
func Create(path, replica string, fill func(*Log) error) error {
	unfinished := path + ".new"
	if err := os.Remove(unfinished); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := bbolt.Open(unfinished, 0o600, &bbolt.Options{Timeout: lockTimeout, NoSync: true, NoGrowSync: true})
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		if _, err := tx.CreateBucket(entriesBucket); err != nil {
			return err
		}
		values, err := tx.CreateBucket(valuesBucket)
		if err != nil {
			return err
		}
		return put(values, headerKey, wire.Encoder{}.Number(format).Text(replica))
	})
	if err == nil && fill != nil {
		err = fill(&Log{db: db})
	}
	if err = errors.Join(err, db.Sync(), db.Close()); err != nil {
		return err
	}
	return durable.Rename(unfinished, path)
}

// Open checks every record of the file, and opens it for writing.
func Open(path string) (log *Log, err error) {
	// bbolt trusts its pages: damage shows as a panic, or as a fault in the mapped file.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	var file *os.File
	defer func() {
		if cause := recover(); cause != nil {
			log, err = nil, fmt.Errorf("%w: %v", ErrDamaged, cause)
			abandon(file)
		}
	}()
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.Size() == 0 {
		return nil, fmt.Errorf("%w: the file is empty", ErrDamaged)
	}
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{
		Timeout: lockTimeout,
		OpenFile: func(name string, flags int, mode os.FileMode) (*os.File, error) {
			var err error
			file, err = os.OpenFile(name, flags, mode)
			return file, err
		},
	})
	var pathError *fs.PathError
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, ErrInUse
	case errors.As(err, &pathError):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	log = &Log{db: db}
	err = db.View(func(tx *bbolt.Tx) error { return log.verify(tx, file) })
	if err == nil {
		return log, nil
	}
	if !errors.Is(err, record.ErrNewer) {
		err = fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return nil, errors.Join(err, db.Close())
}

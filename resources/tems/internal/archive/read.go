package archive

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"iter"
	"time"

	"go.etcd.io/bbolt"

	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

// Batch returns the next samples after a mark.
func (a *Archive) Batch(system string, after uint64) (*Batch, error) {
	batch := &Batch{System: system, After: after}
	err := a.transact((*bbolt.DB).View, func(tx *bbolt.Tx) error {
		extents, err := readExtents(tx)
		batch.Through = max(extents[system].Mark, after)
		samples := tx.Bucket(samplesBucket(system))
		if samples == nil {
			return err
		}
		size, cursor := 0, samples.Cursor()
		for k, data := cursor.Seek(key(after + 1)); k != nil; k, data = cursor.Next() {
			serial := binary.BigEndian.Uint64(k)
			batch.Records = append(batch.Records, Record{serial, bytes.Clone(data)})
			if size += len(data); size >= batchBytes {
				batch.Through = serial
				break
			}
		}
		return err
	})
	return batch, err
}

// Samples yields a system's samples from since to until, oldest first. It holds no transaction
// while it yields, so a slow reader does not hold up the writers.
func (a *Archive) Samples(system string, since, until time.Time) iter.Seq2[*sample.Sample, error] {
	return func(yield func(*sample.Sample, error) bool) {
		// A serial is never below its sample's time.
		for after := uint64(max(since.UnixMicro()-1, 0)); ; {
			batch, err := a.Batch(system, after)
			if err != nil {
				yield(nil, err)
				return
			}
			if len(batch.Records) == 0 {
				return
			}
			for _, record := range batch.Records {
				s := new(sample.Sample)
				err := json.Unmarshal(record.Sample, s)
				if (err != nil || !s.Time.Before(since) && !s.Time.After(until)) && !yield(s, err) {
					return
				}
			}
			after = batch.Through
		}
	}
}

// Ends returns a system's oldest and newest samples, or nil.
func (a *Archive) Ends(system string) (oldest, newest *sample.Sample, err error) {
	err = a.transact((*bbolt.DB).View, func(tx *bbolt.Tx) error {
		samples := tx.Bucket(samplesBucket(system))
		if samples == nil {
			return nil
		}
		k, first := samples.Cursor().First()
		if k == nil {
			return nil
		}
		_, last := samples.Cursor().Last()
		if err := json.Unmarshal(first, &oldest); err != nil {
			return err
		}
		return json.Unmarshal(last, &newest)
	})
	return oldest, newest, err
}

package member

import (
	"context"
	"errors"
	"time"

	"github.com/sysplex/sysplex/resources/jes2/internal/checkpoint"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
)

// changeTimeout is enough for a change of every job in a full queue.
const changeTimeout = time.Minute

// JobChange is something that an operator does to a job.
type JobChange func(*queue.Tx, queue.Job) error

// Hold holds or releases a job.
func Hold(held bool) JobChange {
	return func(tx *queue.Tx, job queue.Job) error { return tx.Hold(job, held) }
}

// Interrupt cancels, purges or reruns a job.
func Interrupt(how queue.Interruption) JobChange {
	return func(tx *queue.Tx, job queue.Job) error { return tx.Interrupt(job, how, now()) }
}

func (m *Member) needQuorum() error {
	if m.Leases().Stale {
		return checkpoint.ErrUnavailable
	}
	return nil
}

// Update is a change that someone waits for: it fails at once without a quorum.
func (m *Member) Update(ctx context.Context, change func(*queue.Tx) error) error {
	if err := m.needQuorum(); err != nil {
		return err
	}
	return m.commit(ctx, change)
}

// Changed is a job after a change, or before it if it was purged.
type Changed struct {
	queue.Job
	Purged bool
}

// Change applies a change to jobs, and returns those that took it. If all refuse it, it returns a refusal.
func (m *Member) Change(ctx context.Context, jobs []queue.Job, change JobChange) ([]Changed, error) {
	if err := m.needQuorum(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, changeTimeout)
	defer cancel()
	type verdict struct {
		Changed
		ended   bool
		refusal error
	}
	verdicts := map[string]verdict{}
	err := m.Checkpoint.EachJob(ctx, jobs, func(tx *queue.Tx, job queue.Job) error {
		err := change(tx, job)
		if err != nil && !errors.As(err, new(queue.Refusal)) {
			return err
		}
		after, kept := tx.Job(job.Number)
		if !kept {
			after = job
		}
		verdicts[job.Token] = verdict{Changed{after, !kept}, after.Phase != job.Phase, err}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var changed []Changed
	for _, job := range jobs {
		switch v, found := verdicts[job.Token]; {
		case !found:
		case v.refusal != nil:
			err = v.refusal
		default:
			if changed = append(changed, v.Changed); v.Purged {
				m.AnnouncePurge(v.Job)
			} else if v.ended {
				m.AnnounceEnd(v.Job)
			}
		}
	}
	if len(changed) > 0 {
		err = nil
	}
	return changed, err
}

package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/chaos/judge"
	"github.com/sysplex/sysplex/cmd/internal/chaos/rig"
	"github.com/sysplex/sysplex/cmd/internal/chaos/scenario"
	"github.com/sysplex/sysplex/cmd/internal/chaos/workload"
	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/node/client"
)

const jobInterval = 2 * time.Second

var jobsPath = nodeapi.SubsystemPath("", "jes2", restjobs.Path)

// A job is the part of a z/OSMF job document that the checks need.
type job struct {
	ID         string `json:"jobid"`
	Name       string `json:"jobname"`
	Status     string `json:"status"`
	ReturnCode string `json:"retcode"`
	Reason     string `json:"reason-not-running"`

	accepted time.Time
}

// submitters keep jobs running on every member, and remember those that were accepted.
type submitters struct {
	api    *api
	rig    *rig.Rig
	serial atomic.Int64

	mu                  sync.Mutex
	accepted, succeeded []job
}

func (s *submitters) work(ctx context.Context) {
	lab.Probe(ctx, jobInterval, func(context.Context) {
		deck := fmt.Sprintf("//C%07d JOB\n/*JOBPARM RESTART=Y\n//MARK EXEC PGM=%s,\n// PARM='%s'\n", s.serial.Add(1), workload.Job, s.rig.Shared.JobTrail())
		var j job
		if s.api.call(ctx, s.rig.Machines[rand.N(len(s.rig.Machines))], http.MethodPut, jobsPath, "text/plain", []byte(deck), &j) != nil {
			return
		}
		j.accepted = time.Now()
		s.mu.Lock()
		defer s.mu.Unlock()
		s.accepted = append(s.accepted, j)
	})
}

// auditJobs waits until every accepted job has ended, and checks that each ran and has its log.
func (r *run) auditJobs(ctx context.Context) error {
	for deadline, i := time.Now().Add(r.patience()), 0; i < len(r.jobs.accepted) && ctx.Err() == nil; {
		want, m := r.jobs.accepted[i], r.rig.Machines[i%len(r.rig.Machines)]
		var got job
		var log strings.Builder
		path := fmt.Sprintf("%s/%s/%s", jobsPath, want.Name, want.ID)
		err := r.api.get(ctx, m, path, &got)
		if err == nil && got.Status != "OUTPUT" {
			err = fmt.Errorf("it is still %s %s", got.Status, got.Reason)
		} else if err == nil {
			err = r.api.get(ctx, m, path+"/files/2/records", &log)
		}
		switch {
		case err != nil && client.CodeOf(err) != client.CodeNotFound && time.Now().Before(deadline):
			pause(ctx, pollInterval)
			continue
		case err != nil:
			r.notice(judge.Violated(judge.JobsKept, want.accepted, "%s %s was accepted, but: %v", want.ID, want.Name, err))
		case got.ReturnCode == "CC 0000":
			r.jobs.succeeded = append(r.jobs.succeeded, want)
		case !r.metFullDisk(want):
			r.notice(judge.Violated(judge.JobsKept, want.accepted, "%s %s was accepted, but ended with %s%s", want.ID, want.Name, got.ReturnCode, whyNotRestarted(log.String())))
		}
		i++
	}
	return ctx.Err()
}

// whyNotRestarted quotes the job's own log, since a power loss takes the end of a system's log with it.
func whyNotRestarted(log string) string {
	_, message, found := strings.Cut(log, "SPJ011E")
	if !found {
		return ""
	}
	message, _, _ = strings.Cut(message, "\n")
	return ": SPJ011E" + message
}

// metFullDisk tells whether a job may have had no room for its output, which is a fair reason to fail.
func (r *run) metFullDisk(j job) bool {
	return slices.ContainsFunc(r.evidence.Episodes, func(e judge.Episode) bool {
		return e.Step.Fault == scenario.DiskFull && j.accepted.After(e.From.Add(-r.Bound)) && j.accepted.Before(e.Until)
	})
}

// checkJobsRan takes no job's success on the product's word.
func (r *run) checkJobsRan(trail []workload.Mark) {
	ran := map[string]bool{}
	for _, mark := range trail {
		ran[mark.Name] = true
	}
	for _, j := range slices.DeleteFunc(r.jobs.succeeded, func(j job) bool { return ran[j.Name] }) {
		r.notice(judge.Violated(judge.JobsKept, j.accepted, "%s %s is said to have ended well, but never ran", j.ID, j.Name))
	}
}

package member

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
	"github.com/sysplex/sysplex/resources/jes2/internal/report"
)

const liveRoute = "/v1/runs/"

// File is a spool file with its content.
type File struct {
	report.File
	Content []byte
}

// Output is all that a job has produced so far.
type Output struct {
	Steps []report.Step
	Files []File
}

// SystemFiles are the three spool files that every job and started task has.
func SystemFiles(class, jobLog, listing, messages string) []File {
	file := func(id int, dd, content string) File {
		return File{report.File{ID: id, DD: dd, Step: "JES2", Class: class}, []byte(content)}
	}
	return []File{file(report.JobLog, "JESMSGLG", jobLog), file(report.Listing, "JESJCL", listing), file(report.Messages, "JESYSMSG", messages)}
}

// LogHeading opens a JESMSGLG.
func (m *Member) LogHeading(system, jobID string, at time.Time) string {
	at = at.Local()
	day := fmt.Sprintf("%-10s %s", at.Format("Monday,"), at.Format("02 Jan 2006"))
	return fmt.Sprintf("JES2 JOB LOG -- SYSTEM %s -- NODE %s\n\n%s %-8s ---- %s ----\n",
		system, m.Leases().Sysplex, at.Format("15.04.05"), jobID, strings.ToUpper(day))
}

// Output reads a job's output from the spool or, while it executes, from its member.
func (m *Member) Output(ctx context.Context, job queue.Job) (Output, error) {
	deck, err := m.Deck(ctx, job)
	if err != nil {
		return Output{}, err
	}
	job, packed, err := m.packedRun(ctx, job)
	if err != nil {
		return Output{}, err
	}
	var run report.Report
	read := func(int) []byte { return nil }
	if packed != nil {
		files, unpackErr := report.Unpack(packed)
		if unpackErr != nil {
			return Output{}, unpackErr
		}
		note := func(readErr error) {
			if !errors.Is(readErr, fs.ErrNotExist) { // a run may not have come that far
				err = errors.Join(err, readErr)
			}
		}
		read = func(id int) []byte {
			content, readErr := fs.ReadFile(files, report.FileName(id))
			note(readErr)
			return content
		}
		run, unpackErr = report.Read(files)
		note(unpackErr)
	}
	output := Output{Steps: run.Steps, Files: SystemFiles(deck.Job.MessageClass,
		m.jobLog(job, deck, read(report.JobLog)), lines(deck.Job.Listing), conversionMessages(deck)+string(read(report.Messages)))}
	for _, file := range run.Files {
		if content := read(file.ID); len(content) > 0 || !file.Implied {
			output.Files = append(output.Files, File{file, content})
		}
	}
	if last := len(run.Steps) - 1; last >= 0 && run.Steps[last].Active && job.Phase == queue.Finished {
		run.Steps[last].Active, run.Steps[last].Outcome.Abend = false, report.AbendCancelled
	}
	return output, err
}

// packedRun returns the archive of a job's run, or nil if there is none, and the record that goes with it.
func (m *Member) packedRun(ctx context.Context, job queue.Job) (queue.Job, []byte, error) {
	if job.Phase == queue.Executing {
		packed, err := m.Fetch(ctx, job.Run.Member, liveRoute+job.Token)
		// The run may have ended meanwhile, and its folder be gone.
		latest := job
		if _, readErr := m.Read(ctx, func(q *queue.Queue) { latest, _ = q.JobByToken(job.Token) }); readErr != nil || latest.Phase != queue.Finished {
			if err != nil {
				err = client.Errorf(client.CodeUnreachable, "%s is executing on %s, whose JES2 does not answer: %v", job.Number, job.Run.Member, err)
			}
			return job, packed, err
		}
		job = latest
	}
	if job.Output.Digest == "" {
		return job, nil, nil
	}
	packed, err := m.Spool.Get(ctx, job.Output)
	return job, packed, err
}

func (m *Member) serveLive(w http.ResponseWriter, r *http.Request) {
	var job queue.Job
	_, err := m.Read(r.Context(), func(q *queue.Queue) { job, _ = q.JobByToken(r.PathValue("token")) })
	var packed []byte
	if err == nil {
		packed, err = report.Pack(m.Live(job), job.Token)
	}
	if err != nil {
		nodeapi.WriteError(w, err)
		return
	}
	_, _ = w.Write(packed) // the reader notices a broken archive
}

func lines(texts []string) string {
	if len(texts) == 0 {
		return ""
	}
	return strings.Join(texts, "\n") + "\n"
}

func conversionMessages(deck Deck) string {
	var messages []string
	for _, problem := range deck.Job.Problems {
		messages = append(messages, "SPJ030E JCL ERROR: "+problem.Error())
	}
	if len(deck.Job.Notes) > 0 {
		messages = append(append(messages, " STMT NO. MESSAGE"), deck.Job.Notes...)
	}
	return lines(messages)
}

func (m *Member) jobLog(job queue.Job, deck Deck, runLog []byte) string {
	var log strings.Builder
	say := func(at time.Time, messages ...string) {
		for _, message := range messages {
			log.WriteString(report.LogLine(at, job.Number.String(), message))
		}
	}
	system, latest := deck.Reader, job.Submitted
	if !job.Started.IsZero() {
		system, latest = job.Run.Member, job.Started
	}
	log.WriteString(m.LogHeading(system, job.Number.String(), job.Submitted))
	say(job.Submitted, entryMessage(job))
	for _, message := range deck.Messages {
		say(job.Submitted, message.Text)
	}
	if job.Lost != "" && job.Result != report.SystemFailure {
		say(latest, requeueMessage(job))
	}
	if !job.Started.IsZero() {
		say(job.Started, startMessage(job))
	}
	log.Write(runLog)
	if job.Phase == queue.Finished {
		say(job.Ended, endMessages(job)...)
	}
	return log.String()
}

package queue

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
	"github.com/sysplex/sysplex/resources/jes2/internal/report"
)

var (
	roomy = Limits{Jobs: 1 << 20, SpoolBytes: 1 << 40}
	noon  = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
)

func submit(tx *Tx, job Job) Job {
	job.Token, job.Phase = fmt.Sprint(tx.header.Arrivals), Waiting
	if job.Class == "" {
		job.Class = "A"
	}
	job, err := tx.Submit(job, roomy)
	if err != nil {
		panic(err)
	}
	return job
}

func withInitiators(classes ...string) *Tx {
	tx := New().Begin()
	var member Member
	for _, class := range classes {
		member.Initiators = append(member.Initiators, Initiator{Classes: []string{class}})
	}
	tx.PutMember("SYS1", member)
	return tx
}

// nextByScan is Next without an index.
func nextByScan(q *Queue, member string, classes []string) Number {
	for _, class := range classes {
		eligible := q.Find(func(job Job) bool {
			executing := func(same func(Job) bool) int {
				return len(q.Find(func(other Job) bool { return other.Phase == Executing && same(other) }))
			}
			settings := q.Class(job.Class)
			return job.Phase == Waiting && !job.Held && !settings.Held && (class == AnyClass || class == job.Class) && job.Affinity.Allows(member) &&
				(settings.Duplicates || executing(func(o Job) bool { return o.Name == job.Name }) == 0) &&
				(settings.MaxExecuting == nil || executing(func(o Job) bool { return o.Class == job.Class }) < *settings.MaxExecuting)
		})
		if slices.SortStableFunc(eligible, func(a, b Job) int { return b.Priority - a.Priority }); len(eligible) > 0 {
			return eligible[0].Number
		}
	}
	return 0
}

func TestTheIndexSelectsAsAScanWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tx := withInitiators("A", AnyClass, AnyClass)
		class := rapid.SampledFrom([]string{"A", "B"})
		onJob := func(change func(*rapid.T, Job) error) func(*rapid.T) {
			return func(t *rapid.T) {
				if jobs := tx.Find(func(Job) bool { return true }); len(jobs) > 0 {
					_ = change(t, rapid.SampledFrom(jobs).Draw(t, "job")) // a refusal is an outcome too
				}
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"submit": func(t *rapid.T) {
				submit(tx, Job{
					Name: rapid.SampledFrom([]string{"X", "Y", "Z"}).Draw(t, "name"), Class: class.Draw(t, "class"), Priority: rapid.IntRange(0, 2).Draw(t, "priority"),
					Affinity: rapid.SampledFrom([]jcl.Affinity{nil, {"SYS1"}, {"-SYS1"}}).Draw(t, "affinity"),
				})
			},
			"select": func(*rapid.T) { tx.Select("SYS1", 1, roomy, noon) },
			"class": func(t *rapid.T) {
				tx.PutClass(class.Draw(t, "class"), rapid.SampledFrom([]Class{{}, {Held: true}, {Duplicates: true}, {MaxExecuting: new(1)}, {Restart: true}}).Draw(t, "settings"))
			},
			"hold": onJob(func(t *rapid.T, job Job) error { return tx.Hold(job, !job.Held) }),
			"move": onJob(func(t *rapid.T, job Job) error {
				job.Class = class.Draw(t, "class")
				return tx.Change(job)
			}),
			"interrupt": onJob(func(t *rapid.T, job Job) error {
				return tx.Interrupt(job, rapid.SampledFrom([]Interruption{Cancel, Purge, Rerun}).Draw(t, "how"), noon)
			}),
			"end": onJob(func(_ *rapid.T, job Job) error {
				_, err := tx.End(job, Ending{}, noon)
				return err
			}),
			"roll back": func(t *rapid.T) { tx.Rollback(max(1, tx.Changes()-rapid.IntRange(0, 3).Draw(t, "changes"))) },
			"": func(t *rapid.T) {
				for _, member := range []string{"SYS1", "SYS2"} {
					for _, classes := range [][]string{{"A"}, {"B", "A"}, {AnyClass}} {
						if job, _ := tx.Next(member, classes); job.Number != nextByScan(tx.Queue, member, classes) {
							t.Fatalf("%s takes %d for %v, a scan %d", member, job.Number, classes, nextByScan(tx.Queue, member, classes))
						}
					}
				}
			},
		})
		tx.Rollback(0)
		if x := tx.index; len(x.lanes)+len(x.names)+len(x.executing)+len(x.executingByName)+len(tx.tokens)+len(tx.encoded) > 0 {
			t.Fatalf("an empty queue keeps %+v", tx.Queue)
		}
	})
}

func TestALostRunEndsByItsRestartSetting(t *testing.T) {
	for name, c := range map[string]struct {
		class        bool
		job          *bool
		interruption Interruption
		phase        Phase
		result       report.Result
	}{
		"by default it fails":         {phase: Finished, result: report.SystemFailure},
		"the class restarts it":       {class: true, phase: Waiting},
		"the job overrules the class": {class: true, job: new(false), phase: Finished, result: report.SystemFailure},
		"a cancelled job stays so":    {job: new(true), interruption: Cancel, phase: Finished, result: "ABEND S222"},
		"a purged job goes":           {job: new(true), interruption: Purge},
	} {
		t.Run(name, func(t *testing.T) {
			tx := withInitiators("A")
			tx.PutClass("A", Class{Restart: c.class})
			submit(tx, Job{Restart: c.job})
			tx.Select("SYS1", 7, roomy, noon)
			claim, _ := tx.Job(1)
			if c.interruption != "" {
				if err := tx.Interrupt(claim, c.interruption, noon); err != nil {
					t.Fatal(err)
				}
			}
			if early := tx.Recover(Standings{"SYS1": {Incarnation: 7, Released: 6}}, noon); len(early) > 0 {
				t.Fatalf("recovered %v from a system that is not released", early)
			}
			tx.Recover(Standings{"SYS1": {Incarnation: 7, Released: 7}}, noon)
			if job, _ := tx.Job(1); job.Phase != c.phase || job.Result != c.result {
				t.Errorf("the job is %+v", job)
			}
			tx.Select("SYS1", 8, roomy, noon)
			if _, err := tx.End(claim, Ending{Result: report.Completed(0)}, noon); !errors.Is(err, ErrStale) {
				t.Errorf("the old run's completion gave %v", err)
			}
		})
	}
}

func TestAJobIsNotRestartedForEver(t *testing.T) {
	tx := withInitiators("A")
	submit(tx, Job{Restart: new(true)})
	for incarnation := range uint64(2 * maxAttempts) {
		tx.Select("SYS1", incarnation, roomy, noon)
		tx.Recover(Standings{"SYS1": {Released: incarnation}}, noon)
	}
	if job, _ := tx.Job(1); job.Result != report.SystemFailure || job.Run.Attempt != maxAttempts || job.Lost != "MEMBER SYS1 WAS LOST - IT HAS HAD 10 RUNS" {
		t.Errorf("the job is %+v", job)
	}
}

func TestEveryWaitingJobHasAReason(t *testing.T) {
	tx := withInitiators("A", "F")
	tx.PutMember("SYS2", Member{Stopped: true})
	tx.PutClass("H", Class{Held: true})
	tx.PutClass("L", Class{MaxExecuting: new(0)})
	submit(tx, Job{Name: "RUNS"})
	tx.Select("SYS1", 1, roomy, noon)
	systems := Standings{"SYS1": {Active: true, Incarnation: 1}, "SYS2": {Active: true}, "SYS3": {}}
	for want, job := range map[string]Job{
		"HOLD": {Held: true}, "CLASS_HELD": {Class: "H"}, "DUPLICATE": {Name: "RUNS"}, "CLASS_LIMIT": {Class: "L"},
		"SYSAFF": {Affinity: jcl.Affinity{"SYS9"}}, "MEMBER_STATUS": {Affinity: jcl.Affinity{"SYS3"}}, "XEQ_STOPPED": {Affinity: jcl.Affinity{"-SYS1"}},
		"NO_INITIATOR": {Class: "B"}, "BUSY": {}, "SELECTION": {Class: "F"},
	} {
		if got := tx.WhyWaiting(submit(tx, job), systems, roomy); got.Code != want || strings.Contains(got.Text, "%!") {
			t.Errorf("want %s, got %v", want, got)
		}
	}
}

func TestSubmissionsAreNumberedOnce(t *testing.T) {
	tx := New().Begin()
	first := submit(tx, Job{})
	if again, err := tx.Submit(Job{Token: first.Token}, Limits{}); err != nil || !reflect.DeepEqual(again, first) {
		t.Errorf("a repeated submission gave %+v, %v", again, err)
	}
	tx.set(HeaderKey, encode(header{LastNumber: MaxNumber - 1, Arrivals: 1}))
	if ids := fmt.Sprint(submit(tx, Job{}).Number, submit(tx, Job{}).Number); ids != "J9999999 JOB00002" {
		t.Errorf("after the last number come %s", ids)
	}
}

// These records are what format 1 wrote. Later releases must go on reading them.
func TestStoredRecordsAreRead(t *testing.T) {
	records := map[string]string{
		HeaderKey: `{"version":1,"lastNumber":5,"arrivals":5}`,
		"job/JOB00005": `{"number":5,"token":"T","name":"PAY","owner":"ann","class":"B","priority":9,"affinity":["SYS1"],"arrival":5,"phase":"INPUT",` +
			`"submitted":"2026-01-01T12:00:00Z","deck":{"digest":"00","size":300,"holders":["SYS1","SYS2"]}}`,
	}
	q := New()
	for _, key := range slices.Sorted(maps.Keys(records)) {
		if err := q.Load(key, []byte(records[key])); err != nil {
			t.Fatal(err)
		}
	}
	if job, _ := q.Next("SYS1", []string{"B"}); string(encode(job)) != records["job/JOB00005"] {
		t.Errorf("got %s", encode(job))
	}
	if err := q.Load(HeaderKey, []byte(`{"version":2}`)); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer format gave %v", err)
	}
}

// BenchmarkSelection takes one job from submission through selection to its purge, behind a backlog.
func BenchmarkSelection(b *testing.B) {
	for _, c := range []struct {
		name, job string
		backlog   int
		held      bool
	}{
		{"empty queue", "OTHER", 0, false},
		{"12000 duplicates held by DUPL_JOB", "OTHER", 12000, false},
		{"12000 duplicates held by an operator", "OTHER", 12000, true},
		{"12000 duplicates and one more selected", "TWIN", 12000, false},
	} {
		b.Run(c.name, func(b *testing.B) {
			tx := withInitiators("A", "A")
			submit(tx, Job{Name: map[bool]string{true: "LONG", false: "TWIN"}[c.job == "TWIN"]})
			tx.Select("SYS1", 1, roomy, noon)
			for range c.backlog {
				submit(tx, Job{Name: "TWIN", Held: c.held})
			}
			for b.Loop() {
				tx = tx.Begin()
				submit(tx, Job{Name: c.job})
				tx.Select("SYS1", 1, roomy, noon)
				job, selected := tx.Busy("SYS1", 1)[2]
				if !selected {
					b.Fatal("no job was selected")
				}
				tx.deleteJob(job)
			}
		})
	}
}

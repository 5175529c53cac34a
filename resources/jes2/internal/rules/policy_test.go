package rules

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
)

const widen = `{ "policyName": " jconv1 ", "policyVersion": 1, "policyType": " JobConversion ",
  "definitions": [ { "condition": " JobHasAffinity('N1M2') ",
    "actions": [
      { "action": " modifyJob ", "attribute": " SYSAFF ", "value": " listAdd(sysaff, 'N1M1') " },
      { "action": "SendMessage", "message": "'New job affinity is ' || string(SYSAFF)" } ] } ] }`

func policy(condition, actions string) string {
	return fmt.Sprintf(`{"policyName": "P", "policyVersion": 1, "policyType": "JobConversion", "definitions": [{"condition": %q, "actions": [%s]}]}`, condition, actions)
}

func apply(t *testing.T, file string, job *jcl.Job) (Verdict, error) {
	t.Helper()
	p, err := Parse([]byte(file))
	if err == nil {
		p, err = Parse([]byte(p.Source))
	}
	if err != nil {
		t.Fatal(err)
	}
	return p.Apply(job, "ann", "SYS1")
}

func TestActionsSeeEarlierChanges(t *testing.T) {
	for before, want := range map[string]string{
		"N1M2":        "N1M1,N1M2 [{New job affinity is (N1M1,N1M2) true}]",
		"N1M3":        "N1M3 []",
		"":            "ANY [{New job affinity is (ANY) true}]",
		"-N1M1 -N1M3": "-N1M3 [{New job affinity is (-N1M3) true}]",
	} {
		job := jcl.Job{Affinity: strings.Fields(before)}
		verdict, err := apply(t, "\uFEFF"+strings.ReplaceAll(widen, "\n", "\r\n"), &job)
		if got := fmt.Sprint(job.Affinity, verdict.Messages); err != nil || got != want {
			t.Errorf("from %q: got %s, %v; want %s", before, got, err, want)
		}
	}
}

func TestConditions(t *testing.T) {
	for condition, want := range map[string]bool{
		"jobname = ' pay '": true, "JobOwner <> 'ANN'": false, "JobPrty + 1 >= 10": true, "JobPrty < 10": true, "JobPrty - 1 > 8": false,
		"match(JobName, 'P?Y*') and not JobClass = 'B'": true, "true or true and false": true, "(true | true) & false": false,
		"false and JobName > 1": false, "'it''s' || '!' = 'IT''S!'": true, "string(listRemove(SYSAFF, 'any')) = '()'": true,
	} {
		job := jcl.Job{Name: "PAY", Class: "A", Priority: 9}
		if _, err := apply(t, policy(condition, `{"action": "holdJob"}`), &job); err != nil || job.Hold != want {
			t.Errorf("%s: held %t, %v", condition, job.Hold, err)
		}
	}
}

func TestCancelEndsThePolicy(t *testing.T) {
	var job jcl.Job
	if verdict, err := apply(t, policy("true", `{"action": "cancelJob"}, {"action": "holdJob"}`), &job); err != nil || !verdict.Cancelled || job.Hold {
		t.Errorf("got %+v, %v, held %t", verdict, err, job.Hold)
	}
}

func TestAPolicyThatFailsChangesNothing(t *testing.T) {
	job := jcl.Job{Class: "A"}
	_, err := apply(t, policy("true", `{"action": "holdJob"}, {"action": "modifyJob", "attribute": "JobClass", "value": "'NO GOOD'"}`), &job)
	if err == nil || job.Hold || job.Class != "A" {
		t.Errorf("got %v and %+v", err, job)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for file, want := range map[string]string{
		"":                       "empty",
		"{\n\n,":                 "line 3",
		`{"policyNmae": "P"}`:    "policyNmae",
		`{"policyVersion": "1"}`: `"policyVersion" cannot be a JSON string`,
		widen + "{}":             "text follows",
		strings.Replace(widen, "JobC", "PreC", 1): "PreConversion",
		policy("SchEnv = 'X'", ""):                `definition 1, condition: the attribute "SchEnv"`,
		policy("substr(JobName)", ""):             `the function "substr"`,
		policy("listAdd(SYSAFF)", ""):             "takes 2 arguments",
		policy("JobName = 'X", ""):                "apostrophe",
		policy(strings.Repeat("(", 40), ""):       "nested more than 32",
		policy(strings.Repeat("1+", 600), ""):     "longer than 1024",
		policy("true", `{"action": "mail"}`):      `action 1: the action "mail"`,
		policy("true", `{"action": "modifyJob", "attribute": "JobName", "value": "'X'"}`):  "cannot be modified",
		policy("true", strings.Repeat(`{"action": "leave"},`, 2000)+`{"action": "leave"}`): "larger than 24 KiB",
	} {
		if _, err := Parse([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: want %q, got %v", file, want, err)
		}
	}
}

func FuzzPolicy(f *testing.F) {
	f.Add([]byte(widen), "not (JobPrty + 1 > 2) or match(JobName || 'x', '*')")
	f.Fuzz(func(t *testing.T, file []byte, expression string) {
		modify := fmt.Sprintf(`{"action": "modifyJob", "attribute": "SYSAFF", "value": %q}`, expression)
		for _, file := range []string{string(file), policy(expression, ""), policy("true", modify)} {
			if _, err := Parse([]byte(file)); err != nil {
				continue
			}
			job := jcl.Job{Name: "J", Class: "A", Affinity: jcl.Affinity{"-SYS2"}}
			_, _ = apply(t, file, &job) // it may fail, but must leave a valid job
			if _, err := jcl.ParseAffinity(job.Affinity, "SYS1"); err != nil || jcl.CheckClass(job.Class) != nil {
				t.Fatalf("the job became %+v", job)
			}
		}
	})
}

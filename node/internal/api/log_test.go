package api

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

func TestTheMergedLogIsCompleteAndInOrderAcrossPages(t *testing.T) {
	p := newPlex(t)
	const total = 4 * pageMessages
	for i := range total {
		p.nodes[[]int{0, 1, 1, 1, 2}[i%5]].Log.Write("JOB", strconv.Itoa(i))
	}
	c := p.as(client.Viewer, p.nodes[0].address)
	var messages []client.Message
	pages := 0
	for page := (client.LogPage{More: true}); page.More; pages++ {
		page = must(c.Log(t.Context(), client.LogQuery{After: page.Cursor}))
		messages = append(messages, page.Messages...)
	}
	seen := map[string]bool{}
	for _, message := range messages {
		seen[message.Text] = true
	}
	equal(t, "messages", len(messages), total)
	equal(t, "different messages", len(seen), total)
	equal(t, "several pages", pages > 1, true)
	equal(t, "in order", slices.IsSortedFunc(messages, func(a, b client.Message) int { return a.Time.Compare(b.Time) }), true)
}

func TestLogFilters(t *testing.T) {
	p := newPlex(t)
	p.nodes[0].Log.Write("WEB", "IEF403I WEB - STARTED")
	between := time.Now()
	p.nodes[1].Log.Write("DB", "IEF450I DB - ABEND")
	check(t, p.program("TEMS", p.nodes[2]).WriteLog(t.Context(), client.Message{Text: "hello"}))
	c := p.as(client.Viewer, p.nodes[0].address)
	for want, query := range map[string]client.LogQuery{
		"[WEB DB TEMS]": {}, "[WEB DB]": {ID: "ief4%%I"}, "[DB]": {Text: "abend"}, "[WEB]": {Until: between}, "[DB TEMS]": {Since: between},
		"[TEMS]": {Last: 1}, "[WEB TEMS]": {Systems: []policy.System{"sys1", "SYS3"}}, "[]": {Job: "NO*"},
	} {
		var jobs []string
		for _, message := range must(c.Log(t.Context(), query)).Messages {
			jobs = append(jobs, message.Job)
		}
		equal(t, fmt.Sprintf("%+v", query), fmt.Sprint(jobs), want)
	}
	_, err := c.Log(t.Context(), client.LogQuery{Systems: []policy.System{"SYS9"}})
	wantCode(t, err, client.CodeInvalid, "there is no system SYS9")
	p.nodes[2].stop()
	equal(t, "missing", fmt.Sprint(must(c.Log(t.Context(), client.LogQuery{})).Missing), "[SYS3]")
}

func TestAFollowedLogNeitherRepeatsNorSkipsWhenItsSystemStops(t *testing.T) {
	p := newPlex(t)
	c := p.as(client.Viewer, p.nodes[0].address, p.nodes[1].address)
	used := slices.IndexFunc(p.nodes, func(n *testNode) bool { return n.System == must(c.Sysplex(t.Context())).System })
	writer := p.nodes[2].Log
	writer.Write("JOB", "too old")
	writer.Write("JOB", "0")
	messages, _ := collect(t, func(ctx context.Context, each func(client.Message) error) error {
		return c.FollowLog(ctx, client.LogQuery{Last: 1}, each)
	})
	for i := range 6 {
		equal(t, "message", next(t, messages).Text, strconv.Itoa(i))
		if i == 2 {
			p.nodes[used].stop()
		}
		writer.Write("JOB", strconv.Itoa(i+1))
	}
}

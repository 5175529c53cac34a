package client

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/printable"
	"github.com/sysplex/sysplex/sa/policy"
)

// Message is one line of the system log.
type Message struct {
	System policy.System `json:"system"`
	// Sequence numbers a system's messages. It only grows, across restarts too.
	Sequence uint64    `json:"sequence"`
	Time     time.Time `json:"time"`
	// Job is the application or job that wrote it.
	Job  string `json:"job,omitempty"`
	Text string `json:"text"`
}

// ID is the message id: the first word of the text.
func (m Message) ID() string {
	id, _, _ := strings.Cut(strings.TrimLeft(m.Text, " "), " ")
	return id
}

// String is the message in the SYSLOG layout, in local time, and safe to print on a terminal.
func (m Message) String() string {
	return printable.Text(fmt.Sprintf("N 0000000 %-8s %s %-8s 00000000  %s", m.System, m.Time.Local().Format(wire.SyslogTime), m.Job, m.Text))
}

// Cursor has the sequence number of the last message read from each system.
type Cursor map[policy.System]uint64

// LogQuery selects messages. Empty fields match all.
type LogQuery struct {
	Systems []policy.System
	// Job and ID ignore case and may have the wildcards * and %.
	Job, ID string
	// Text is found anywhere in a message, whatever its case.
	Text         string
	Since, Until time.Time
	// After resumes where an earlier read stopped.
	After Cursor
	// Last keeps only that many of the messages that are already there. Negative keeps none, and 0 all.
	Last int
}

// Values is the query as the API takes it.
func (q LogQuery) Values() url.Values {
	values := url.Values{}
	for _, system := range q.Systems {
		values.Add("system", string(system))
	}
	for name, value := range map[string]string{"job": q.Job, "id": q.ID, "text": q.Text} {
		if value != "" {
			values.Set(name, value)
		}
	}
	for name, value := range map[string]time.Time{"since": q.Since, "until": q.Until} {
		if !value.IsZero() {
			values.Set(name, value.Format(time.RFC3339Nano))
		}
	}
	for _, system := range slices.Sorted(maps.Keys(q.After)) {
		values.Add("after", fmt.Sprintf("%s:%d", system, q.After[system]))
	}
	if q.Last != 0 {
		values.Set("last", strconv.Itoa(q.Last))
	}
	return values
}

// LogPage is a part of the merged log, oldest first.
type LogPage struct {
	Messages []Message `json:"messages"`
	// Cursor is where to go on, and More says that there is more to read at once.
	Cursor Cursor `json:"cursor"`
	More   bool   `json:"more,omitempty"`
	// Missing has the systems that did not answer. Each system keeps its own log.
	Missing []policy.System `json:"missing,omitempty"`
}

// Log reads one page of the merged log.
func (c *Client) Log(ctx context.Context, query LogQuery) (LogPage, error) {
	return get[LogPage](ctx, c, "/v1/log?"+query.Values().Encode())
}

// FollowLog calls each with every message that matches, old and new, until ctx ends or each fails.
// It outlasts the loss of systems, and neither repeats nor skips a message.
func (c *Client) FollowLog(ctx context.Context, query LogQuery, each func(Message) error) error {
	cursor := Cursor{}
	maps.Copy(cursor, query.After)
	query.After = cursor
	path := func() string { return "/v1/log?follow=true&" + query.Values().Encode() }
	return follow(ctx, c, path, func(page LogPage) error {
		for _, message := range page.Messages {
			if err := each(message); err != nil {
				return err
			}
		}
		maps.Copy(cursor, page.Cursor)
		query.Last = 0
		return nil
	})
}

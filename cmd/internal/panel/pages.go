package panel

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
)

const logLines = 500

const help = `Panels
  INGLIST [operands]  resources, the worst first    F2
  INGMOVE [groups]    MOVE groups                   F4
  DA                  active tasks                  F5
  ST                  batch jobs                    F6
  LOG [text]          the merged system log         F9
Any other line is a console command, such as INGWHY name, D XCF or $DA.

Keys
  Down, Up, Tab       between the command line and the rows
  a letter, Enter     a line command; one that changes something asks first
  Esc                 clear, and back to the command line
  F7 F8, PgUp PgDn    scroll; Home and End go all the way
  F10 F11, arrows     scroll sideways
  F12                 an earlier command
  F3 or END           back, or leave; EXIT and Ctrl-C leave at once`

// pageFor returns the page that a line opens, or nil if the line must be run just once.
func (c *console) pageFor(text string) *page {
	word, rest, _ := strings.Cut(strings.TrimSpace(text), " ")
	switch word = strings.ToUpper(word); {
	case word == "LOG":
		rest = strings.TrimSpace(rest)
		return c.logPage(rest, client.LogQuery{Text: rest})
	case rest != "":
	case word == "HELP", word == "?":
		return fixedPage("HELP", "", strings.Split(help, "\n"))
	case word == "DA":
		return c.activePage()
	case word == "ST", word == "JOBS":
		return c.jobsPage()
	}
	if parsed, err := command.Parse(text); err != nil || parsed.Changes() {
		return nil
	}
	switch text = strings.TrimSpace(word + " " + rest); word {
	case "INGLIST":
		return c.listPage(text)
	case "INGMOVE":
		return c.movePage(text)
	}
	return &page{title: word, subject: text, load: func(ctx context.Context) (content, error) {
		reply, err := c.Client.Run(ctx, client.Command{Text: text})
		if word == "INGWHY" { // its remedies are at the ends of long lines
			return content{prose: reply.Lines, warning: staleness(reply)}, err
		}
		return content{rows: textRows(reply.Lines), warning: staleness(reply)}, err
	}}
}

func textRows(lines []string) []row {
	rows := make([]row, len(lines))
	for i, line := range lines {
		rows[i].text = line
	}
	return rows
}

func fixedPage(title, subject string, lines []string) *page {
	return &page{title: title, subject: subject, load: func(context.Context) (content, error) {
		return content{rows: textRows(lines), final: true}, nil
	}}
}

func (c *console) logOf(s manager.Status) action {
	var query client.LogQuery
	if s.System != "" {
		query.Systems = []policy.System{s.System}
	}
	switch s.Type {
	case manager.TypeApplication:
		query.Job = string(s.Name)
	case manager.TypeGroup:
		query.Text = string(s.Name)
	}
	return action{open: c.logPage(s.FullName(), query)}
}

func (c *console) logPage(subject string, query client.LogQuery) *page {
	query.Last = logLines
	return &page{title: "SYSLOG", subject: subject, follows: true, following: true, load: func(ctx context.Context) (content, error) {
		log, err := c.Client.Log(ctx, query)
		loaded := aligned(log.Messages, []string{"Time", "System", "Jobname", "Message"}, func(m client.Message) (row, []any) {
			return row{}, []any{m.Time.Local().Format(time.TimeOnly + ".00"), m.System, m.Job, m.Text}
		})
		for _, r := range loaded.rows {
			loaded.prose = append(loaded.prose, r.text)
		}
		if loaded.empty = "No message matches."; len(log.Missing) > 0 {
			loaded.warning = fmt.Sprintf("The messages of %s are missing: no answer.", strings.Trim(fmt.Sprint(log.Missing), "[]"))
		}
		return loaded, err
	}}
}

func (c *console) jobsPage() *page {
	headings := []string{"Jobname", "JobID", "Owner", "Class", "Status", "System", "Result or reason"}
	return &page{
		title: "JOBS", legend: []string{"CMD: S Output  H Hold  A Release  C Cancel  E Restart  P Purge"},
		load: func(ctx context.Context) (content, error) {
			jobs, err := c.Spool.Jobs(ctx)
			loaded := aligned(jobs, headings, func(job restjobs.Job) (row, []any) {
				result := job.Reason
				if job.ReturnCode != nil {
					result = *job.ReturnCode
				}
				return row{key: job.Correlator, act: func(letter rune, _ string) action { return c.actOnJob(letter, job) }},
					[]any{job.Name, job.ID, job.Owner, job.Class, job.Status, job.System, result}
			})
			loaded.empty = "There are no jobs."
			return loaded, err
		},
	}
}

func (c *console) actOnJob(letter rune, job restjobs.Job) action {
	switch letter {
	case 'H', 'A', 'C', 'E', 'P':
		return change("$%cJ%s", letter, strings.TrimLeft(job.ID, "JOB0"))
	case 0, 'S':
		return action{open: &page{title: "OUTPUT", subject: job.Name + " " + job.ID, load: func(ctx context.Context) (content, error) {
			lines, err := c.Spool.Output(ctx, job)
			return content{rows: textRows(lines), empty: "There is no output yet.", final: job.Status == restjobs.Output}, err
		}}}
	}
	return action{}
}

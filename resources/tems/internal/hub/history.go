package hub

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/tems/internal/archive"
	"github.com/sysplex/sysplex/resources/tems/internal/sample"
)

const (
	usualPoints = 240
	maxPoints   = 2000
	// maxAnswerPoints bounds all the series of one answer together.
	maxAnswerPoints = 500000
	maxSamples      = 1000
)

// History has the course of attributes, ready for a chart.
type History struct {
	Since time.Time `json:"since"`
	Until time.Time `json:"until"`
	// StepSeconds is the stretch of time that one point sums up.
	StepSeconds float64   `json:"stepSeconds"`
	Series      []*Series `json:"series"`
}

// Series is one attribute of one item of one system. A step without samples has no point.
type Series struct {
	Attribute string  `json:"attribute"`
	System    string  `json:"system"`
	Item      string  `json:"item"`
	Points    []Point `json:"points"`
}

// Point sums up the samples of one step. Time is that of the first.
type Point struct {
	Time    time.Time `json:"time"`
	Mean    float64   `json:"mean"`
	Max     float64   `json:"max"`
	Samples int       `json:"samples"`
}

// Samples is a page of raw samples, oldest first. With More, go on with since just after the last.
type Samples struct {
	Samples []*sample.Sample `json:"samples"`
	More    bool             `json:"more,omitempty"`
}

func invalid(format string, values ...any) error {
	return client.Errorf(client.CodeInvalid, format, values...)
}

// selection reads the parameters system, since and until.
func (h *hub) selection(r *http.Request) (systems []string, since, until time.Time, err error) {
	now := time.Now().UTC()
	moment := func(name string, usual time.Time) time.Time {
		text := r.FormValue(name)
		if text == "" {
			return usual
		}
		if ago, wrong := time.ParseDuration(text); wrong == nil {
			return now.Add(-ago)
		}
		at, wrong := time.Parse(time.RFC3339, text)
		if wrong != nil {
			err = invalid("%s: %.40q is neither a time ago, such as 90m, nor a time such as 2026-01-31T08:00:00Z", name, text)
		}
		return at
	}
	since, until = moment("since", now.Add(-archive.Retention)), moment("until", now)
	if err == nil && !since.Before(until) {
		err = invalid("since must be before until")
	}
	managed := h.monitor.managedSystems()
	for _, system := range r.Form["system"] {
		if system = strings.ToUpper(system); !slices.Contains(managed, system) {
			err = client.Errorf(client.CodeNotFound, "the hub has no samples of %.40s; it has %s", system, cmp.Or(strings.Join(managed, ", "), "none"))
		} else if !slices.Contains(systems, system) {
			systems = append(systems, system)
		}
	}
	if systems == nil {
		systems = managed
	}
	return systems, since, until, err
}

func (h *hub) samples(r *http.Request) (Samples, error) {
	page := Samples{Samples: []*sample.Sample{}}
	systems, since, until, err := h.selection(r)
	if err != nil {
		return page, err
	}
	if len(r.Form["system"]) != 1 {
		return page, invalid("name one system")
	}
	for s, err := range h.archive.Samples(systems[0], since, until) {
		if page.More = len(page.Samples) == maxSamples; err != nil || page.More {
			return page, err
		}
		page.Samples = append(page.Samples, s)
	}
	return page, nil
}

func (h *hub) history(r *http.Request) (History, error) {
	systems, since, until, err := h.selection(r)
	if err != nil {
		return History{}, err
	}
	points, err := strconv.Atoi(cmp.Or(r.FormValue("points"), strconv.Itoa(usualPoints)))
	if err != nil || points < 1 || points > maxPoints {
		return History{}, invalid("points is a number from 1 to %d", maxPoints)
	}
	c := chart{since: since, step: until.Sub(since)/time.Duration(points) + 1, item: r.FormValue("item"), series: map[[3]string]*Series{}}
	if err := c.choose(r.Form["attribute"]); err != nil {
		return History{}, err
	}
	for _, system := range systems {
		for s, err := range h.archive.Samples(system, since, until) {
			if err = cmp.Or(err, r.Context().Err()); err != nil {
				return History{}, err
			}
			if c.add(s); c.points > maxAnswerPoints {
				return History{}, invalid("that is more than %d points: ask for fewer, or for one system or item", maxAnswerPoints)
			}
		}
	}
	return History{Since: since, Until: until, StepSeconds: c.step.Seconds(), Series: c.finish()}, nil
}

// chart sums samples up into series.
type chart struct {
	since      time.Time
	step       time.Duration
	item       string
	attributes map[*sample.Group][]string
	series     map[[3]string]*Series
	points     int
}

func (c *chart) choose(names []string) error {
	if len(names) == 0 {
		return invalid("name an attribute, such as System.CPUPercent")
	}
	c.attributes = map[*sample.Group][]string{}
	for _, name := range names {
		group, attribute, err := sample.Find(name)
		if err != nil {
			return invalid("%v", err)
		}
		if !attribute.Numeric {
			return invalid("%s is not a number", name)
		}
		if !slices.Contains(c.attributes[group], attribute.Name) {
			c.attributes[group] = append(c.attributes[group], attribute.Name)
		}
	}
	return nil
}

func (c *chart) add(s *sample.Sample) {
	for group, attributes := range c.attributes {
		rows, _ := group.Rows(s)
		for _, row := range rows {
			if c.item != "" && !strings.EqualFold(row.Item, c.item) {
				continue
			}
			for _, attribute := range attributes {
				value, _ := strconv.ParseFloat(row.Values[attribute], 64) // choose has seen that it is numeric
				c.addValue([3]string{group.Name + "." + attribute, s.System, row.Item}, s.Time, value)
			}
		}
	}
}

func (c *chart) addValue(key [3]string, at time.Time, value float64) {
	series := c.series[key]
	if series == nil {
		series = &Series{Attribute: key[0], System: key[1], Item: key[2]}
		c.series[key] = series
	}
	if n := len(series.Points); n == 0 || series.Points[n-1].Time.Sub(c.since)/c.step != at.Sub(c.since)/c.step {
		series.Points = append(series.Points, Point{Time: at, Max: value})
		c.points++
	}
	point := &series.Points[len(series.Points)-1]
	point.Samples++
	point.Mean += (value - point.Mean) / float64(point.Samples)
	point.Max = max(point.Max, value)
}

func (c *chart) finish() []*Series {
	all := []*Series{}
	for _, series := range c.series {
		for i := range series.Points {
			series.Points[i].Mean = math.Round(series.Points[i].Mean*100) / 100
		}
		all = append(all, series)
	}
	slices.SortFunc(all, func(a, b *Series) int {
		return cmp.Or(cmp.Compare(a.Attribute, b.Attribute), cmp.Compare(a.System, b.System), cmp.Compare(a.Item, b.Item))
	})
	return all
}

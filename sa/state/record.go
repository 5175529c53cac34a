package state

import "github.com/sysplex/sysplex/sa/policy"

// Key is where a record is kept: its kind, a slash and what it is about.
type Key string

// Record is a value that is stored on its own. Once it is in a State, nobody changes it:
// a change puts a new one in its place.
type Record interface {
	Key() Key
	// putIn and deleteFrom keep the set of record types closed.
	putIn(*State)
	deleteFrom(*State)
}

// Day identifies a schedule override.
type Day struct {
	Name policy.Name
	Date string
}

// RequestKey identifies a request.
type RequestKey struct {
	ID     ID
	Source Source
}

// Key implements Record.
func (r *Counter) Key() Key            { return "counter/last" }
func (r *Counter) putIn(s *State)      { s.Counter = *r }
func (r *Counter) deleteFrom(s *State) { s.Counter = Counter{} }

// Key implements Record.
func (r *CheckIn) Key() Key            { return "checkin/" + Key(r.System) }
func (r *CheckIn) putIn(s *State)      { s.CheckIns[r.System] = r }
func (r *CheckIn) deleteFrom(s *State) { delete(s.CheckIns, r.System) }

// Key implements Record.
func (r *Fenced) Key() Key            { return "fenced/" + Key(r.System) }
func (r *Fenced) putIn(s *State)      { s.Fenced[r.System] = r }
func (r *Fenced) deleteFrom(s *State) { delete(s.Fenced, r.System) }

// Key implements Record.
func (r *Order) Key() Key            { return "order/" + Key(r.ID.String()) }
func (r *Order) putIn(s *State)      { s.Orders[r.ID] = r }
func (r *Order) deleteFrom(s *State) { delete(s.Orders, r.ID) }

// Key implements Record.
func (r *Report) Key() Key            { return "report/" + Key(r.ID.String()) }
func (r *Report) putIn(s *State)      { s.Reports[r.ID] = r }
func (r *Report) deleteFrom(s *State) { delete(s.Reports, r.ID) }

// Key implements Record.
func (r *Directive) Key() Key            { return "directive/" + Key(r.ID.String()) }
func (r *Directive) putIn(s *State)      { s.Directives[r.ID] = r }
func (r *Directive) deleteFrom(s *State) { delete(s.Directives, r.ID) }

// Key implements Record.
func (r *Request) Key() Key            { return "request/" + Key(r.ID.String()+":"+string(r.Source)) }
func (r *Request) putIn(s *State)      { s.Requests[RequestKey{r.ID, r.Source}] = r }
func (r *Request) deleteFrom(s *State) { delete(s.Requests, RequestKey{r.ID, r.Source}) }

// Key implements Record.
func (r *Suspension) Key() Key            { return "suspension/" + Key(r.ID.String()) }
func (r *Suspension) putIn(s *State)      { s.Suspensions[r.ID] = r }
func (r *Suspension) deleteFrom(s *State) { delete(s.Suspensions, r.ID) }

// Key implements Record.
func (r *Flags) Key() Key            { return "flags/" + Key(r.ID.String()) }
func (r *Flags) putIn(s *State)      { s.Flags[r.ID] = r }
func (r *Flags) deleteFrom(s *State) { delete(s.Flags, r.ID) }

// Key implements Record.
func (r *Drained) Key() Key            { return "drained/" + Key(ID{r.Group, r.System}.String()) }
func (r *Drained) putIn(s *State)      { s.Drained[ID{r.Group, r.System}] = r }
func (r *Drained) deleteFrom(s *State) { delete(s.Drained, ID{r.Group, r.System}) }

// Key implements Record.
func (r *Adjustment) Key() Key            { return "adjustment/" + Key(r.Group) }
func (r *Adjustment) putIn(s *State)      { s.Adjustments[r.Group] = r }
func (r *Adjustment) deleteFrom(s *State) { delete(s.Adjustments, r.Group) }

// Key implements Record.
func (r *Move) Key() Key            { return "move/" + Key(r.Group) }
func (r *Move) putIn(s *State)      { s.Moves[r.Group] = r }
func (r *Move) deleteFrom(s *State) { delete(s.Moves, r.Group) }

// Key implements Record.
func (r *Recycle) Key() Key            { return "recycle/" + Key(r.Group) }
func (r *Recycle) putIn(s *State)      { s.Recycles[r.Group] = r }
func (r *Recycle) deleteFrom(s *State) { delete(s.Recycles, r.Group) }

// Key implements Record.
func (r *ScheduleOverride) Key() Key            { return "schedule/" + Key(string(r.Name)+":"+r.Date) }
func (r *ScheduleOverride) putIn(s *State)      { s.ScheduleOverrides[Day{r.Name, r.Date}] = r }
func (r *ScheduleOverride) deleteFrom(s *State) { delete(s.ScheduleOverrides, Day{r.Name, r.Date}) }

// Key implements Record.
func (r *Selection) Key() Key            { return "selection/" + Key(r.Group) }
func (r *Selection) putIn(s *State)      { s.Selections[r.Group] = r }
func (r *Selection) deleteFrom(s *State) { delete(s.Selections, r.Group) }

// kinds makes an empty record for the first part of a key.
var kinds = map[string]func() Record{
	"counter":    func() Record { return new(Counter) },
	"checkin":    func() Record { return new(CheckIn) },
	"fenced":     func() Record { return new(Fenced) },
	"order":      func() Record { return new(Order) },
	"report":     func() Record { return new(Report) },
	"directive":  func() Record { return new(Directive) },
	"request":    func() Record { return new(Request) },
	"suspension": func() Record { return new(Suspension) },
	"flags":      func() Record { return new(Flags) },
	"drained":    func() Record { return new(Drained) },
	"adjustment": func() Record { return new(Adjustment) },
	"move":       func() Record { return new(Move) },
	"recycle":    func() Record { return new(Recycle) },
	"schedule":   func() Record { return new(ScheduleOverride) },
	"selection":  func() Record { return new(Selection) },
}

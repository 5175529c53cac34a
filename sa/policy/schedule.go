package policy

import "time"

// Schedule is a service period: weekly windows in which its resources are wanted up or down.
type Schedule struct {
	Name Name `json:"name"`
	// TimeZone is an IANA name, such as Europe/Berlin.
	TimeZone string   `json:"timeZone"`
	Windows  []Window `json:"windows"`
}

// ClockTime is a time of day in minutes after midnight, from 0 to 1440.
type ClockTime int

// Window lasts from From to To on the local clock. If To is not after From, it ends on the next day.
type Window struct {
	// Days are those on which the window begins. Empty means every day.
	Days []time.Weekday `json:"days,omitempty"`
	From ClockTime      `json:"from"`
	To   ClockTime      `json:"to"`
	// Down makes it a stop window. Where windows overlap, the higher priority wins.
	Down bool `json:"down,omitempty"`
	High bool `json:"high,omitempty"`
}

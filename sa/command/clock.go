package command

import (
	"strconv"
	"strings"
	"time"
)

// interval reads minutes, hh:mm, hh:mm:ss or a duration such as 90s.
func interval(keyword, text string) (time.Duration, error) {
	length, ok := clockLength(text)
	if minutes, err := strconv.ParseUint(text, 10, 20); err == nil {
		length, ok = time.Duration(minutes)*time.Minute, true
	} else if duration, err := time.ParseDuration(strings.ToLower(text)); err == nil {
		length, ok = duration, true
	}
	if !ok || length <= 0 {
		return 0, usage("%s needs an interval in minutes, as hh:mm[:ss] or like 90s, not %q", keyword, text)
	}
	return length, nil
}

func clockLength(text string) (time.Duration, bool) {
	parts := strings.Split(text, ":")
	if len(parts) < 2 || len(parts) > 3 {
		return 0, false
	}
	var length time.Duration
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, 16)
		if err != nil || i > 0 && n > 59 {
			return 0, false
		}
		length += time.Duration(n) * []time.Duration{time.Hour, time.Minute, time.Second}[i]
	}
	return length, true
}

// date reads yyyy-mm-dd, yyyymmdd, or * for the day of now. It returns noon, which every day has.
func date(keyword, text string, now time.Time) (time.Time, error) {
	if text == "*" || text == "" {
		text = now.Format(time.DateOnly)
	}
	for _, layout := range []string{time.DateOnly, "20060102"} {
		if day, err := time.Parse(layout, text); err == nil {
			return time.Date(day.Year(), day.Month(), day.Day(), 12, 0, 0, 0, now.Location()), nil
		}
	}
	return time.Time{}, usage("%s needs a date as yyyy-mm-dd, yyyymmdd or *, not %q", keyword, text)
}

// moment reads a date and a time of day, either of which may be left out, or an interval
// from now that begins with + or -. It is zero if the keyword is not given.
func (x *call) moment(keyword string) (time.Time, error) {
	if !x.has(keyword) {
		return time.Time{}, nil
	}
	parts := strings.Fields(strings.Join(x.values(keyword), " "))
	day, clock := "*", "00:00"
	switch {
	case len(parts) == 2:
		day, clock = parts[0], parts[1]
	case len(parts) != 1:
		return time.Time{}, usage("%s takes a date and a time", keyword)
	case strings.Contains(parts[0], ":") || parts[0][0] == '+' || parts[0][0] == '-':
		clock = parts[0]
	default:
		day = parts[0]
	}
	if clock[0] == '+' || clock[0] == '-' {
		if day != "*" {
			return time.Time{}, usage("%s counts %s from now, so its date must be *", keyword, clock)
		}
		length, err := interval(keyword, clock[1:])
		return x.Now.Add(either(clock[0] == '+', length, -length)), err
	}
	noon, err := date(keyword, day, x.Now)
	if err != nil {
		return time.Time{}, err
	}
	length, ok := clockLength(clock)
	if !ok || length > 24*time.Hour {
		return time.Time{}, usage("%s needs a time as hh:mm[:ss], not %q", keyword, clock)
	}
	return time.Date(noon.Year(), noon.Month(), noon.Day(), 0, 0, int(length/time.Second), 0, noon.Location()), nil
}

func (x *call) expiry() (time.Time, error) {
	expires, err := x.moment("EXPIRE")
	if err == nil && x.has("EXPIRE") && !expires.After(x.Now) {
		err = usage("EXPIRE is in the past: %s", x.when(expires))
	}
	return expires, err
}

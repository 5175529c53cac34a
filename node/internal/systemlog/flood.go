package systemlog

import (
	"fmt"
	"time"
)

// A job may write burstMessages at once, and messagesPerSecond from then on.
const (
	burstMessages     = 2000
	messagesPerSecond = 1000
)

type allowance struct {
	left       float64
	counted    time.Time
	suppressed int
}

func (a *allowance) spend(now time.Time) bool {
	a.left = min(a.left+now.Sub(a.counted).Seconds()*messagesPerSecond, burstMessages)
	a.counted = now
	if a.left < 1 {
		return false
	}
	a.left--
	return true
}

func (l *Log) allowanceOf(job string, now time.Time) *allowance {
	a := l.allowances[job]
	if a != nil {
		return a
	}
	// Batch jobs bring ever new names, so forget those whose allowance is full again.
	if len(l.allowances)%1024 == 1023 {
		for name, idle := range l.allowances {
			if now.Sub(idle.counted) > burstMessages/messagesPerSecond*time.Second {
				delete(l.allowances, name)
			}
		}
	}
	a = &allowance{left: burstMessages, counted: now}
	l.allowances[job] = a
	return a
}

func (l *Log) reportFlood(job string, a *allowance) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.add(time.Now(), job, fmt.Sprintf("SPX090W %d MESSAGES OF %s WERE LEFT OUT OF THE SYSTEM LOG", a.suppressed, job))
	a.suppressed = 0
}

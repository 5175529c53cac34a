package doctor

import (
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestVerdicts(t *testing.T) {
	const all, ms = ^uint32(0), time.Millisecond
	for _, c := range []struct {
		got     Finding
		verdict Verdict
		says    string
	}{
		{kernel("4.19.0-27-amd64"), Problem, "5.3"},
		{kernel("5.10.0"), OK, "5.10"},
		{kernel("6.1"), OK, "6.1"},
		{capabilities(all), OK, ""},
		{capabilities(all &^ (1 << unix.CAP_SYS_NICE)), Warning, "CAP_SYS_NICE"},
		{capabilities(0), Problem, "CAP_NET_ADMIN"},
		{judgeSyncs([]time.Duration{ms, 2 * ms, 200 * ms}, 2*time.Second), OK, "allows 200ms"},
		{judgeSyncs([]time.Duration{350 * ms, ms, ms}, 2*time.Second), Warning, "at least 4s"},
		{judgeSyncs([]time.Duration{30 * ms, 30 * ms, ms}, 250*ms), Problem, "at least 1s"},
		{disk(t.TempDir()+"/none", time.Second), Problem, "no such file"},
	} {
		if c.got.Verdict != c.verdict || !strings.Contains(c.got.Detail+c.got.Remedy, c.says) || (c.got.Remedy == "") != (c.verdict == OK) {
			t.Errorf("got %+v, want %s and %q", c.got, c.verdict, c.says)
		}
	}
}

package guard

import (
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
)

// A guard whose answers are not read stands for one that waits for a lock of the kernel's.
func TestExclusiveWorkEndsWhileTheGuardIsHeldUp(t *testing.T) {
	t.Parallel()
	s := startSystem(t, Options{})
	check(t, s.Renew(Now()+4*time.Second))
	s.run(family("APP", true))
	processes, l := familyIn(t, s.folder, "APP"), s.current()
	l.mu.Lock()
	defer l.mu.Unlock()
	check(t, l.Socket.SetWriteDeadline(time.Now().Add(time.Second)))
	for l.out.Encode(request{Operation: opPing}) == nil {
	}
	defer l.kill() // the encoder stays broken
	testenv.Eventually(t, "the end of the work", func() bool { return living(processes...) == 0 })
}

package catalog

import (
	"context"
	"errors"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// Systems of different releases share the file, so a name's place in it can never change.
func TestAReservationOfTheFirstReleaseIsHonoured(t *testing.T) {
	folder := t.TempDir()
	theirs, err := os.Create(folder + "/.enq")
	if err != nil {
		t.Fatal(err)
	}
	defer theirs.Close()
	c, err := Open(folder, Account{UID: uint32(os.Geteuid())})
	if err = errors.Join(err, unix.FcntlFlock(theirs.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK, Start: 0x3e9cf646682b801b, Len: 1})); err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	if _, err := c.Reserve(ctx, map[string]bool{"A.B": false}, func(string) { giveUp() }); !errors.Is(err, context.Canceled) {
		t.Errorf("it did not wait: %v", err)
	}
}

package printable

import "testing"

func TestWhatCouldDriveATerminalIsSpeltOut(t *testing.T) {
	if got, want := Text("a\x1b[2J\r\nb\u202e\u009bü"), `a\x1b[2J\r\nb\u202e\u009bü`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

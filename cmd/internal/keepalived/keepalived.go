// Package keepalived turns the common part of a keepalived.conf into a policy.
//
// Each VRRP instance, or sync group of instances, becomes an application that only holds the addresses,
// in a MOVE group. Tracked scripts become its monitors.
package keepalived

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/internal/textfile"
	"github.com/sysplex/sysplex/sa/policy"
)

// MaxFileSize is the size in bytes of the largest file that is read.
const MaxFileSize = 1 << 20

// Result is a policy file, and what it lacks.
type Result struct {
	Policy string
	// Notes has everything that was left out or works differently, in the order of the file.
	Notes policy.Problems
}

// holder is an application to be.
type holder struct {
	source    string
	addresses []netip.Addr
	scripts   []*script
}

type importer struct {
	filename   string
	notes      policy.Problems
	scriptUser string
	scripts    map[string]*script
	// synced has the holder of each instance that a sync group names.
	synced  map[string]*holder
	holders []*holder
	taken   map[netip.Addr]bool
}

// Import converts a file. The policy that it returns passes policy.Parse.
func Import(filename string, data []byte, sysplex string) (Result, error) {
	if len(data) > MaxFileSize {
		return Result{}, fmt.Errorf("%s:1: the file is over the limit of %d MiB", filename, MaxFileSize>>20)
	}
	text, err := textfile.Decode(data)
	if failure, failed := errors.AsType[*textfile.Error](err); failed {
		return Result{}, fmt.Errorf("%s:%d: %s", filename, failure.Line, failure.Cause)
	}
	statements, err := parse(filename, text)
	if err != nil {
		return Result{}, err
	}
	im := &importer{filename: filename, scripts: map[string]*script{}, synced: map[string]*holder{}, taken: map[netip.Addr]bool{}}
	im.read(statements)
	slices.SortStableFunc(im.notes, func(a, b policy.Problem) int { return cmp.Compare(a.Line, b.Line) })
	holders := slices.DeleteFunc(im.holders, func(h *holder) bool { return len(h.addresses) == 0 })
	if len(holders) == 0 {
		return Result{}, append(im.notes, policy.Problem{File: filename, Line: 1, Cause: "there is no vrrp_instance with an address to carry over"})
	}
	result := Result{Policy: render(sysplex, holders, im.notes), Notes: im.notes}
	if _, err := policy.Parse("the new policy", []byte(result.Policy)); err != nil {
		return Result{}, err
	}
	return result, nil
}

func (im *importer) note(s *statement, format string, args ...any) {
	im.notes = append(im.notes, policy.Problem{File: im.filename, Line: s.line, Cause: fmt.Sprintf(format, args...)})
}

// read takes the kinds of block in the order in which they refer to each other, whatever their order in the file.
func (im *importer) read(statements []*statement) {
	rest := slices.Clone(statements)
	each := func(keyword string, read func(*statement)) {
		rest = slices.DeleteFunc(rest, func(s *statement) bool {
			if s.keyword() == keyword {
				read(s)
			}
			return s.keyword() == keyword
		})
	}
	each("global_defs", im.readGlobals)
	each("vrrp_script", im.readScript)
	each("vrrp_sync_group", im.readSyncGroup)
	each("vrrp_instance", im.readInstance)
	for _, s := range rest {
		im.leaveOut(s)
	}
}

func (im *importer) readGlobals(globals *statement) {
	for _, s := range globals.block {
		if s.keyword() == "script_user" {
			im.scriptUser = s.argument()
		} else {
			im.leaveOut(s)
		}
	}
}

func (im *importer) newHolder(s *statement) *holder {
	h := &holder{source: s.argument()}
	im.holders = append(im.holders, h)
	return h
}

func (im *importer) readSyncGroup(group *statement) {
	h := im.newHolder(group)
	for _, s := range group.block {
		switch s.keyword() {
		case "group":
			for _, line := range s.block {
				for _, instance := range line.words {
					im.synced[instance] = h
				}
			}
		case "track_script":
			im.track(h, s)
		default:
			im.leaveOut(s)
		}
	}
}

func (im *importer) readInstance(instance *statement) {
	h := im.synced[instance.argument()]
	if h == nil {
		h = im.newHolder(instance)
	}
	before := len(h.addresses)
	for _, s := range instance.block {
		switch s.keyword() {
		case "virtual_ipaddress", "virtual_ipaddress_excluded":
			for _, address := range s.block {
				im.readAddress(h, address)
			}
		case "track_script":
			im.track(h, s)
		default:
			im.leaveOut(s)
		}
	}
	if len(h.addresses) == before {
		im.note(instance, "vrrp_instance %.40q has no address to carry over", instance.argument())
	}
}

func (im *importer) readAddress(h *holder, s *statement) {
	text, _, _ := strings.Cut(s.keyword(), "/")
	address, err := policy.ParseVIPA(text)
	switch {
	case needsPreprocessing(s):
		im.leaveOut(s)
	case err != nil:
		im.note(s, "address left out: %v", err)
	case im.taken[address]:
		im.note(s, "address left out: %s is already in use above", address)
	default:
		im.taken[address], h.addresses = true, append(h.addresses, address)
		if len(s.words) > 1 {
			im.note(s, "the options of %s are left out: %s", address, placement)
		}
	}
}

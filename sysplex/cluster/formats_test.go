package cluster

import (
	"bytes"
	"encoding/base64"
	"errors"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/store"
)

var (
	sampleSettings = Settings{Sysplex: "ID", System: "SYS1", Lease: time.Second, Members: []member.Member{{Name: "SYS1", Address: netip.MustParseAddr("127.0.0.1")}}}
	sampleBackup   = Backup{Sysplex: "ID", Revision: 3, Content: []store.Write{{Key: "k", Value: []byte("value")}, lease.Presence{System: "SYS1", Incarnation: 2}.Write()}}
)

func TestAChangedOrNewerBackupIsRefused(t *testing.T) {
	sound := sampleBackup.Encode()
	for name, data := range map[string][]byte{"empty": nil, "other JSON": []byte("{}"), "cut": sound[:len(sound)/2], "changed": bytes.Replace(sound, []byte(`"k"`), []byte(`"j"`), 1)} {
		if _, err := DecodeBackup(data); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	if _, err := DecodeBackup([]byte(`{"format":2,"entries":"of another shape"}`)); !errors.Is(err, record.ErrNewer) {
		t.Errorf("a newer format: %v", err)
	}
}

func TestNewerSettingsAndTokensAreRefused(t *testing.T) {
	if _, err := decodeSettings("settings", bytes.Replace(sampleSettings.encode(), []byte(`"format":1`), []byte(`"format":2`), 1)); !errors.Is(err, record.ErrNewer) {
		t.Errorf("the settings: %v", err)
	}
	content := []byte(wire.Encoder{}.Number(tokenFormat + 1))
	if _, err := decodeToken(tokenPrefix + base64.RawURLEncoding.EncodeToString(append(content, digest(content)[:4]...))); !errors.Is(err, record.ErrNewer) {
		t.Errorf("the token: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(sampleSettings.encode())
	f.Add(sampleBackup.Encode())
	f.Add([]byte(token{"SYS1", "secret", digest("x"), []netip.AddrPort{sampleSettings.Self().Peer()}}.encode()))
	f.Fuzz(func(t *testing.T, data []byte) {
		if decoded, err := decodeToken(string(data)); err == nil {
			if again, err := decodeToken(decoded.encode()); err != nil || !reflect.DeepEqual(decoded, again) {
				t.Fatalf("%+v came back as %+v, %v", decoded, again, err)
			}
		}
		if decoded, err := decodeSettings("settings", data); err == nil {
			if again, err := decodeSettings("settings", decoded.encode()); err != nil || !reflect.DeepEqual(decoded, again) {
				t.Fatalf("%+v came back as %+v, %v", decoded, again, err)
			}
		}
		if decoded, err := DecodeBackup(data); err == nil {
			if !slices.ContainsFunc(adopt(decoded, nil, sampleSettings, 2), func(write store.Write) bool { return write.Key == member.Prefix+"SYS1" }) {
				t.Fatal("a restore would leave the system out")
			}
		}
	})
}

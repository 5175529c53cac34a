package pki

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/store"
)

// An ID follows each prefix.
const (
	// IssuedPrefix covers the users' credentials that are not revoked.
	IssuedPrefix = "sysplex/credential/"
	// RevokedPrefix covers the revocation list.
	RevokedPrefix = "sysplex/revoked/"
)

// ErrRevoked means that a certificate is on the revocation list.
var ErrRevoked = errors.New("the certificate has been revoked")

// Registration is the store's record of a credential.
type Registration struct {
	Identity
	Revoked time.Time `json:"revoked,omitzero"`
}

// Write is what enters the identity in the store's list of credentials.
func (i Identity) Write() store.Write {
	return store.Write{Key: IssuedPrefix + i.ID, Value: record.Encode(Registration{Identity: i})}
}

// Revocation is what puts the identity on the revocation list.
func (i Identity) Revocation(now time.Time) store.Write {
	return store.Write{Key: RevokedPrefix + i.ID, Value: record.Encode(Registration{i, now})}
}

// Issued lists the users' credentials, the revoked ones last.
func Issued(ctx context.Context, s store.Store) ([]Registration, error) {
	var users []Registration
	for _, prefix := range []string{IssuedPrefix, RevokedPrefix} {
		entries, _, err := s.List(ctx, prefix)
		if err != nil {
			return nil, err
		}
		registrations, err := record.DecodeAll[Registration](entries)
		if err != nil {
			return nil, err
		}
		for _, registration := range registrations {
			if registration.Role != Node {
				users = append(users, registration)
			}
		}
	}
	return users, nil
}

// Revoke revokes the credential with that ID, or all of the user with that name, and returns them.
func Revoke(ctx context.Context, s store.Store, nameOrID string) ([]Identity, error) {
	registrations, err := Issued(ctx, s)
	if err != nil {
		return nil, err
	}
	var revoked []Identity
	for _, r := range registrations {
		if !r.Revoked.IsZero() || (r.Name != nameOrID && !strings.EqualFold(r.ID, nameOrID)) {
			continue
		}
		writes := []store.Write{r.Revocation(time.Now()), {Key: IssuedPrefix + r.ID, Delete: true}}
		if _, err := s.Commit(ctx, store.Transaction{Then: writes}); err != nil {
			return revoked, err
		}
		revoked = append(revoked, r.Identity)
	}
	if len(revoked) == 0 {
		return nil, fmt.Errorf("no valid credential has the name or ID %q", nameOrID)
	}
	return revoked, nil
}

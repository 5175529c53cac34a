package node

import (
	"errors"
	"path/filepath"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/node/internal/api"
	"github.com/sysplex/sysplex/node/internal/membership"
	"github.com/sysplex/sysplex/sa/cds"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

// OperatorFile is the name of the administrator's configuration, which Init writes beside the systems' folders.
const OperatorFile = "operator.yaml"

const (
	firstAdministrator    = "admin"
	administratorValidity = 10 * 365 * 24 * time.Hour
)

// Site says where a sysplex runs.
type Site struct {
	Members []client.Member
	Lease   time.Duration
	// Etcd, if set, is the store in place of the embedded one.
	Etcd *cluster.Etcd
}

// members checks the whole site.
func (s Site) members() ([]member.Member, error) {
	var members []member.Member
	for _, given := range s.Members {
		m, err := membership.Describe(given)
		if err != nil {
			return nil, err
		}
		members = append(members, m)
	}
	err := errors.Join(member.Check(members), lease.Timing{Lease: s.Lease}.Check())
	if err == nil && s.Etcd != nil {
		err = s.Etcd.Check()
	}
	if err != nil {
		return nil, client.Errorf(client.CodeInvalid, "%v", err)
	}
	return members, nil
}

// Cautions says what is unsafe about a site that Init accepts.
func (s Site) Cautions() []client.Warning {
	members, _ := s.members()
	return membership.Warnings(cluster.Cautions(members, s.Etcd != nil))
}

// Init writes a folder for each system of a new sysplex into dir, and the operator's configuration.
// It writes all or nothing, and overwrites nothing. The policy comes as a file's name and content.
func Init(dir string, site Site, policyFile string, source []byte) (*policy.Policy, error) {
	members, err := site.members()
	if err != nil {
		return nil, err
	}
	checked, err := policy.ParseFor(policyFile, source, membership.Hosts(members))
	if err != nil {
		return nil, err
	}
	content, err := cds.FirstContent(&cds.Draft{Policy: checked, Source: source, Note: state.Note{Author: firstAdministrator, Time: time.Now()}})
	if err != nil {
		return nil, err
	}
	return checked, found(dir, site, members, checked.Sysplex, content)
}

func found(dir string, site Site, members []member.Member, name string, content []store.Write) error {
	authority, err := pki.NewAuthority(name)
	if err != nil {
		return err
	}
	credential, err := authority.Issue(firstAdministrator, pki.Administrator, administratorValidity)
	if err != nil {
		return err
	}
	administrator, err := credential.Identity()
	if err != nil {
		return err
	}
	operator := operatorConfig(name, members, credential)
	operator.RenewAfter = api.RenewalTime(administrator.Expires)
	config, err := operator.Marshal()
	if err != nil {
		return err
	}
	plan := cluster.Plan{Members: members, Lease: site.Lease, Etcd: site.Etcd, Authority: authority, Content: append(content, administrator.Write())}
	return publish(dir, func(draft string) error {
		if _, err := cluster.Create(draft, plan); err != nil {
			return err
		}
		return createFile(filepath.Join(draft, OperatorFile), config, 0o600)
	})
}

func operatorConfig(name string, members []member.Member, credential pki.Credential) client.Config {
	config := client.Config{Sysplex: name, CA: credential.CA, Certificate: credential.Certificate, Key: credential.Key}
	for _, m := range members {
		config.Addresses = append(config.Addresses, m.API().String())
	}
	return config
}

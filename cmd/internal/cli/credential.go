package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

func credentialCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "credential", Short: "Issue, list, renew and revoke credentials", GroupID: groupOperate}
	cmd.AddCommand(credentialIssueCommand(), credentialRenewCommand(),
		listsCredentials(&cobra.Command{Use: "list", Short: "List the credentials", Args: cobra.NoArgs},
			func(cmd *cobra.Command, c *client.Client, _ []string) ([]client.Credential, error) {
				return c.Credentials(cmd.Context())
			}),
		listsCredentials(&cobra.Command{Use: "revoke NAME|ID", Short: "Revoke one credential, or all of a user", Args: cobra.ExactArgs(1)},
			func(cmd *cobra.Command, c *client.Client, args []string) ([]client.Credential, error) {
				return c.RevokeCredential(cmd.Context(), args[0])
			}),
	)
	return cmd
}

func credentialIssueCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "issue NAME",
		Short: "Issue a certificate, a token or a password",
		Long: `Issue a credential. Its secret is shown this once.

A viewer looks. An operator also starts, stops and moves. An administrator also changes the policy, sees its
secrets and issues credentials. Submitting jobs is a permission of its own, which administrators always have.

A certificate renews itself when it is used in the second half of its life, until it is revoked. One that is
issued with --valid ends after that time, unless it is --renewable too.`,
		Example: `  sysplex credential issue night-shift --role operator --out night-shift.yaml
  sysplex credential issue monitoring --kind token
  sysplex credential issue zowe --role operator --submit --kind password`,
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	role := flags.String("role", string(client.Viewer), "viewer, operator or administrator")
	kind := flags.String("kind", string(client.KindCertificate), "certificate, token or password")
	submit := flags.Bool("submit", false, "allow submitting jobs")
	validity := addValidityFlag(cmd, 365*day)
	out := flags.StringP("out", "o", "", "write an operator.yaml for a certificate or token to this new file")
	renewable := flags.Bool("renewable", false, "let a certificate renew itself (default: unless --valid is given)")
	ownPassword := flags.Bool("password-stdin", false, "read the password from standard input, and do not make one up")
	asJSON := addJSONFlag(cmd)
	cmd.MarkFlagsMutuallyExclusive("out", "json")
	cmd.RunE = withSysplex(func(cmd *cobra.Command, c *client.Client, args []string) error {
		request := client.CredentialRequest{
			Name: args[0], Role: client.Role(strings.ToLower(*role)), Kind: client.CredentialKind(strings.ToLower(*kind)),
			Submit: *submit, Validity: policy.Duration(*validity),
		}
		if request.Renewable = *renewable; !flags.Changed("renewable") {
			request.Renewable = request.Kind == client.KindCertificate && !flags.Changed("valid")
		}
		if *ownPassword {
			typed, err := readInput(cmd, "-", 1024)
			if request.Password = strings.TrimRight(string(typed), "\r\n"); err != nil || request.Password == "" {
				return badInput(cmp.Or(err, errors.New("standard input holds no password")))
			}
		}
		if *out != "" {
			return issueToFile(cmd, c, request, *out)
		}
		issued, err := c.IssueCredential(cmd.Context(), request)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, issued)
		}
		cmd.PrintErrln(describeIssued(issued))
		switch {
		case issued.Kind == client.KindToken:
			return printLines(cmd, issued.Config.Token)
		case issued.Config != nil:
			return writeConfig(cmd.OutOrStdout(), *issued.Config)
		case issued.Password != "":
			return printLines(cmd, issued.Password)
		}
		return nil
	})
	return cmd
}

func describeIssued(c client.IssuedCredential) string {
	return fmt.Sprintf("The %s %s of %s (%s) is valid until %s.", c.Kind, c.ID, c.Name, c.Role, c.Expires.Local().Format(time.DateOnly))
}

func writeConfig(w io.Writer, config client.Config) error {
	content, err := config.Marshal()
	if err == nil {
		_, err = w.Write(content)
	}
	return err
}

// issueToFile creates the file first, so that no credential is issued whose secret has nowhere to go.
func issueToFile(cmd *cobra.Command, c *client.Client, request client.CredentialRequest, path string) error {
	if request.Kind == client.KindPassword {
		return badInput(errors.New("--out is for a certificate or a token"))
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return badInput(err)
	}
	issued, err := c.IssueCredential(cmd.Context(), request)
	if err == nil {
		issued.Config.Addresses = reachableAddresses(c, issued.Config.Addresses)
		err = writeConfig(file, *issued.Config)
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return printLines(cmd, describeIssued(issued), "It is in "+path+".")
}

func listsCredentials(cmd *cobra.Command, fetch func(*cobra.Command, *client.Client, []string) ([]client.Credential, error)) *cobra.Command {
	asJSON := addJSONFlag(cmd)
	cmd.RunE = withSysplex(func(cmd *cobra.Command, c *client.Client, args []string) error {
		credentials, err := fetch(cmd, c, args)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, credentials)
		}
		t := table.New("Name", "Role", "Submit", "Kind", "Status", "Expires", "Issued by", "ID")
		for _, c := range credentials {
			status := "valid"
			if !c.Revoked.IsZero() {
				status = "revoked"
			} else if c.Expires.Before(time.Now()) {
				status = "expired"
			} else if c.Renewable {
				status = "renewable"
			}
			t.Add(c.Name, c.Role, map[bool]string{true: "yes", false: "no"}[c.Submit], c.Kind, status, c.Expires.Local().Format(time.DateOnly), c.IssuedBy, c.ID)
		}
		return printLines(cmd, t.Lines()...)
	})
	return cmd
}

// reachableAddresses prefers the systems' own addresses, unless the client reaches them by others,
// as through forwarded ports.
func reachableAddresses(c *client.Client, own []string) []string {
	used := c.Addresses()
	if len(used) == 0 || slices.ContainsFunc(used, func(address string) bool { return slices.Contains(own, address) }) {
		return own
	}
	return used
}

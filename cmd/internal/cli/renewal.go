package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/sysplex/sysplex/internal/printable"
	"github.com/sysplex/sysplex/node/client"
)

const (
	// renewalPatience is all that a renewal may delay the command that it comes with.
	renewalPatience = 2 * time.Second
	expiryNotice    = 30 * 24 * time.Hour
)

func credentialRenewCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "renew",
		Short: "Renew the certificate in your operator.yaml now, and bring its list of systems up to date",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			path := configPath(cmd)
			if path == "" {
				return badInput(errors.New("name the operator.yaml to renew with --config or SYSPLEX_CONFIG"))
			}
			c, err := client.Find(path)
			if err != nil {
				return err
			}
			defer c.Close()
			renewed, err := renewFile(cmd.Context(), c, path, func(own []string) []string { return reachableAddresses(c, own) })
			if err != nil {
				return err
			}
			return printLines(cmd, describeIssued(renewed))
		},
	}
}

// keepCertificate renews the caller's certificate if that is due, or warns of its end. It fails no command.
func keepCertificate(cmd *cobra.Command, c *client.Client) {
	path, expiry := configPath(cmd), c.CertificateExpiry()
	config, err := client.LoadConfig(path)
	if err != nil || expiry.IsZero() {
		return
	}
	warn := func(format string, args ...any) {
		cmd.PrintErrln(printable.Text(fmt.Sprintf("SPX805W the certificate in %s %s", path, fmt.Sprintf(format, args...))))
	}
	switch left, end := time.Until(expiry), expiry.Local().Format(time.DateTime); {
	case left <= 0:
		warn("expired at %s: ask an administrator for a new one", end)
	case config.RenewAfter.IsZero():
		if left < expiryNotice {
			warn("ends at %s, and does not renew itself: ask an administrator for a new one", end)
		}
	case time.Now().After(config.RenewAfter):
		ctx, cancel := context.WithTimeout(cmd.Context(), renewalPatience)
		defer cancel()
		if _, err := renewFile(ctx, c, path, func([]string) []string { return config.Addresses }); ctx.Err() != nil && err != nil {
			warn("ends at %s, and the sysplex did not renew it in time: the next command tries again", end)
		} else if err != nil {
			warn("ends at %s, and cannot be renewed: %v", end, err)
		}
	}
}

// renewFile replaces an operator.yaml at one stroke, with its mode and owner. Commands may do so side by side,
// because a renewal spoils no other certificate. Nothing is asked for that has nowhere to go.
func renewFile(ctx context.Context, c *client.Client, path string, addresses func(own []string) []string) (renewed client.IssuedCredential, err error) {
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return renewed, err
	}
	old, err := os.Stat(path)
	if err != nil {
		return renewed, err
	}
	if old.Mode().Perm()&0o200 == 0 {
		return renewed, fmt.Errorf("%s is read-only", path)
	}
	err = replaceFile(path, func(file *os.File) (err error) {
		if err := keepOwner(file, old); err != nil {
			return err
		}
		if renewed, err = c.RenewCertificate(ctx); err != nil {
			return err
		}
		renewed.Config.Addresses = addresses(renewed.Config.Addresses)
		return errors.Join(writeConfig(file, *renewed.Config), file.Chmod(old.Mode().Perm()))
	})
	return renewed, err
}

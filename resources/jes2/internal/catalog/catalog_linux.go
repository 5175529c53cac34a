package catalog

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
)

const (
	fileMode   = 0o640
	folderMode = 0o750
)

// Catalog is a folder of data sets. A.B is the file A.B, and A.B(C) the file C in the folder A.B.
type Catalog struct {
	root    *os.Root
	account Account
}

// Open opens the folder. If it is missing it is created, and given to the account.
func Open(folder string, account Account) (*Catalog, error) {
	err := os.Mkdir(folder, folderMode)
	if err == nil && account.isOther() {
		if err = os.Chown(folder, int(account.UID), int(account.GID)); err != nil {
			_ = os.Remove(folder) // or the next try would take it as it is
		}
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	root, err := os.OpenRoot(folder)
	return &Catalog{root, account}, err
}

// Close releases the folder.
func (c *Catalog) Close() error { return c.root.Close() }

func path(d jcl.DataSet) string { return filepath.Join(d.Name, d.Member) }

// OpenFile opens a data set, member or library with the flags of os.OpenFile.
func (c *Catalog) OpenFile(d jcl.DataSet, flags int) (*os.File, error) {
	return c.open(path(d), flags)
}

func (c *Catalog) open(name string, flags int) (file *os.File, err error) {
	err = c.account.do(func() (err error) {
		// Without O_NONBLOCK a named pipe would hang here.
		file, err = c.root.OpenFile(name, flags|unix.O_NONBLOCK, fileMode)
		return err
	})
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		file.Close()
		return nil, fmt.Errorf("%s is neither a file nor a folder", name)
	}
	return file, nil
}

// ReadFile reads the file at a path relative to the folder, if it has at most limit bytes.
func (c *Catalog) ReadFile(name string, limit int) ([]byte, error) {
	file, err := c.open(name, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(limit)+1))
	if len(data) > limit {
		return nil, fmt.Errorf("%s is larger than %d bytes", name, limit)
	}
	return data, err
}

// Read is ReadFile for a data set or member.
func (c *Catalog) Read(d jcl.DataSet, limit int) ([]byte, error) { return c.ReadFile(path(d), limit) }

// Allocate checks that a data set is as its status expects, and creates it if that says so.
// A member of a library that exists comes into being when it is written.
func (c *Catalog) Allocate(part jcl.Part) (created bool, err error) {
	d, status := part.DataSet, part.Disp.Status
	err = c.account.do(func() error {
		info, err := c.root.Stat(d.Name)
		switch missing := errors.Is(err, fs.ErrNotExist); {
		case missing && (status == jcl.New || status == jcl.Mod):
			created = true
			return c.create(d.Name, part.Library || d.Member != "")
		case missing:
			return errors.New("DATA SET NOT FOUND")
		case err != nil:
			return err
		case status == jcl.New:
			return errors.New("DUPLICATE DATA SET NAME")
		case d.Member != "" && !info.IsDir():
			return errors.New("DATA SET IS NOT A LIBRARY")
		}
		return nil
	})
	return created && err == nil, err
}

func (c *Catalog) create(name string, library bool) error {
	if library {
		return c.root.Mkdir(name, folderMode)
	}
	file, err := c.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	return file.Close()
}

// Delete removes a data set, a library with its members, or one member.
func (c *Catalog) Delete(d jcl.DataSet) error {
	return c.account.do(func() error { return c.root.RemoveAll(path(d)) })
}

// Sync puts a data set, and the folders that name it, on disk.
func (c *Catalog) Sync(d jcl.DataSet) error {
	for name := path(d); ; name = filepath.Dir(name) {
		var err error
		if file, openErr := c.open(name, os.O_RDONLY); openErr == nil { // or else the job has not written it
			err = errors.Join(file.Sync(), file.Close())
		}
		if err != nil || name == "." {
			return err
		}
	}
}

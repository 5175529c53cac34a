package jes2

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/sysplex/sysplex/resources/internal/task"
	"github.com/sysplex/sysplex/resources/jes2/internal/catalog"
	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
	"github.com/sysplex/sysplex/resources/jes2/internal/rules"
)

// withCatalog opens the folder of data sets for each use, so that it may be mounted after JES2 has started.
func (s settings) withCatalog(read func(*catalog.Catalog) ([]byte, error)) ([]byte, error) {
	c, err := catalog.Open(s.dataSets, s.account)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return read(c)
}

func (s settings) readDeck(d jcl.DataSet) ([]byte, error) {
	return s.withCatalog(func(c *catalog.Catalog) ([]byte, error) { return c.Read(d, jcl.MaxDeckBytes) })
}

func (s settings) readPolicy(path string) ([]byte, error) {
	return s.withCatalog(func(c *catalog.Catalog) ([]byte, error) { return c.ReadFile(path, rules.MaxFileBytes) })
}

// readLibrary finds a procedure or include member in a job's own libraries, and then in the administrator's.
func (s settings) readLibrary(order []jcl.DataSet, member string) ([]byte, error) {
	for _, library := range order {
		library.Member = member
		if text, err := s.readDeck(library); !errors.Is(err, fs.ErrNotExist) {
			return text, err
		}
	}
	lower := strings.ToLower(member)
	for _, folder := range s.procedures {
		for _, name := range []string{member, member + ".jcl", lower, lower + ".jcl"} {
			if text, err := task.ReadFile(filepath.Join(folder, name), jcl.MaxDeckBytes); !errors.Is(err, fs.ErrNotExist) {
				return text, err
			}
		}
	}
	return nil, fs.ErrNotExist
}
